from .backtest import BacktestStudy as BacktestStudy
from .backtest import study_backtest as study_backtest
from .exposure import Exposure as Exposure
from .exposure import read_exposure as read_exposure
from .risk import VarStudy as VarStudy
from .risk import study_var as study_var
