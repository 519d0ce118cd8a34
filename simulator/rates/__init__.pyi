from .bond_list import load_bond_list as load_bond_list
from .book_risk import study_book_risk as study_book_risk
from .capital import read_yields as read_yields
from .capital import study_capital as study_capital
from .hedging import load_survey as load_survey
from .hedging import study_hedging as study_hedging
from .immunization import study_immunization as study_immunization
from .positions import read_positions as read_positions
