from .study import History as History
from .study import Learning as Learning
from .study import TradingHistory as TradingHistory
from .study import learn as learn
from .study import load_trader as load_trader
from .study import read_record as read_record
from .teacher import record_teacher as record_teacher
