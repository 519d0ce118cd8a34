from .estimates import Estimates as Estimates
from .estimates import estimate_liquidity as estimate_liquidity
from .in_scenario import liquidate_trader as liquidate_trader
from .portfolio import Portfolio as Portfolio
from .portfolio import load_portfolio as load_portfolio
from .study import LiquidityVar as LiquidityVar
from .study import liquidity_var as liquidity_var
