"""Shocks. Importing a kind here makes it a ``type`` that ``[shocks.NAME]`` can name."""

from ..market.shock import SHOCKS as SHOCKS
from ..market.shock import Shock as Shock
from ..market.shock import ShockParameters as ShockParameters
from . import depth, flow, news, rates, volatility  # noqa: F401
