"""The typed keys of a scenario's tables, so that an editor completes and checks each one.

``Dealer(gamma=-20)`` states what ``{"type": "dealer", "gamma": -20}`` does, and goes wherever that
would. The keys of a class of your own are used in the same way: ``MyInvestor.Keys(size=90)``.
"""

import textwrap
from collections.abc import Callable
from typing import TypeVar

from pydantic import Field

from ..agents.bank import BankParameters
from ..agents.cap_dealer import CapDealerParameters
from ..agents.cppi import CppiParameters
from ..agents.dealer import DealerParameters, OptionLine
from ..agents.dollar_cost_averager import AveragerParameters
from ..agents.imitator import ImitatorParameters
from ..agents.immunized_fund import ImmunizedFundParameters
from ..agents.ldi_fund import LdiFundParameters
from ..agents.leveraged_fund import LeveragedFundParameters
from ..agents.levered_etf import LeveredEtfParameters
from ..agents.nervous_hedger import NervousParameters
from ..agents.noise import NoiseParameters
from ..agents.option_desk import OptionDeskParameters
from ..agents.portfolio_insurer import InsurerParameters
from ..agents.stop_loss import StopLossParameters
from ..agents.trend_desk import TrendDeskParameters
from ..agents.trend_follower import TrendParameters
from ..agents.value import ValueParameters
from ..agents.value_desk import ValueDeskParameters
from ..agents.volatility_target import VolatilityTargetParameters
from ..models.implied import ImpliedResponse
from ..models.parameters import Parameters
from .engine.market.spec import MarketKeys
from .engine.policies.circuit_breaker import BreakerParameters
from .engine.policies.disclosure import DisclosureParameters
from .engine.policies.gamma_limit import GammaLimitParameters
from .engine.policies.last_resort import LastResortParameters
from .engine.policies.leverage_cap import LeverageCapParameters
from .engine.policies.margin import MarginParameters
from .engine.policies.price_limit import PriceLimitParameters
from .engine.policies.short_sale_ban import BanParameters
from .engine.policies.sunshine import SunshineParameters
from .engine.policies.transaction_tax import TaxParameters
from .engine.scenario.keys import AssetKeys, CurveKeys
from .engine.shocks.depth import DepthParameters
from .engine.shocks.flow import FlowParameters
from .engine.shocks.news import NewsParameters
from .engine.shocks.rates import RatesParameters
from .engine.shocks.volatility import VolatilityParameters

__all__ = [
    "Asset",
    "Bank",
    "BuyerOfLastResort",
    "CapDealer",
    "CircuitBreaker",
    "Contrarian",
    "Cppi",
    "Curve",
    "Dealer",
    "DepthShock",
    "Disclosure",
    "DollarCostAverager",
    "FlowShock",
    "GammaLimit",
    "Imitator",
    "ImmunizedFund",
    "ImpliedVolatility",
    "Informed",
    "LdiFund",
    "LeverageCap",
    "LeveragedFund",
    "LeveredEtf",
    "Margin",
    "Market",
    "NervousHedger",
    "NewsShock",
    "Noise",
    "Option",
    "OptionDesk",
    "PortfolioInsurer",
    "PriceLimit",
    "RatesShock",
    "ShortSaleBan",
    "StopLoss",
    "Sunshine",
    "TransactionTax",
    "TrendDesk",
    "TrendFollower",
    "Uninformed",
    "ValueDesk",
    "VolatilityShock",
    "VolatilityTarget",
]

_Keys = TypeVar("_Keys", bound=Parameters)


def _described(example: str, kind: str | None = None) -> Callable[[type[_Keys]], type[_Keys]]:
    """Tie keys to their ``type``, and complete their docstring from those of their fields."""

    def describe(keys: type[_Keys]) -> type[_Keys]:
        keys.__types__ = (kind,) if kind else ()
        lines = [str(keys.__doc__), "", "Parameters", "----------"]
        for name, field in keys.model_fields.items():
            is_simple = isinstance(field.default, bool | int | float | str)
            words = f"{field.description}" + f" By default {field.default!r}." * is_simple
            lines += [name, textwrap.indent(textwrap.fill(words, 92), "    ")]
        lines += ["", "Examples", "--------", ">>> import aftershock as af"]
        keys.__doc__ = "\n".join([*lines, f">>> keys = af.keys.{keys.__name__}({example})", ""])
        return keys

    return describe


class _Optional(Parameters):
    enabled: bool = True
    """False leaves it out of the market, until an override or a variant switches it on."""


@_described("price=100, volatility=0.12")
class Asset(AssetKeys):
    """One asset, with a stated volatility or a history of prices."""

    start: str | None = Field(default=None, serialization_alias="from")
    """First date to use: 2008-09-15, 2008-09 or 2008. In a table it is ``from``."""
    end: str | None = Field(default=None, serialization_alias="to")
    """Last date to use; a month or a year counts to its end. In a table it is ``to``."""


@_described("maturities=[2, 10], yields=0.04, volatility=80")
class Curve(CurveKeys):
    """A yield curve, whose bonds are assets."""

    start: str | None = Field(default=None, serialization_alias="from")
    """First date to use: 2008-09-15, 2008-09 or 2008. In a table it is ``from``."""
    end: str | None = Field(default=None, serialization_alias="to")
    """Last date to use; a month or a year counts to its end. In a table it is ``to``."""


@_described("crash=0.2")
class Market(MarketKeys):
    """Settings of the whole market."""


@_described("")
class ImpliedVolatility(ImpliedResponse):
    """How the implied volatility of an asset's options follows the market."""


@_described('kind="put", strike=90, expiry_days=21, quantity=-2')
class Option(OptionLine):
    """One line of a dealer's ``options``."""


@_described("depth=15", kind="informed")
class Informed(_Optional, ValueParameters):
    """Value investors who know fundamental value, and buy below it."""


@_described("depth=85", kind="uninformed")
class Uninformed(_Optional, ValueParameters):
    """Value investors who learn value from the price."""


@_described("size=12", kind="noise")
class Noise(_Optional, NoiseParameters):
    """Traders who buy and sell at random."""


@_described("gamma=-20", kind="dealer")
class Dealer(_Optional, DealerParameters):
    """Dealers who hedge a book of options."""


@_described("capital=75", kind="portfolio_insurer")
class PortfolioInsurer(_Optional, InsurerParameters):
    """Investors who replicate a put by trading."""


@_described("capital=50", kind="cppi")
class Cppi(_Optional, CppiParameters):
    """Funds that hold a multiple of their wealth above a floor."""


@_described("holding=200", kind="stop_loss")
class StopLoss(_Optional, StopLossParameters):
    """Investors who sell everything at a stop."""


@_described("capital=50", kind="volatility_target")
class VolatilityTarget(_Optional, VolatilityTargetParameters):
    """Funds that hold less as volatility rises."""


@_described("capital=3, leverage=2", kind="levered_etf")
class LeveredEtf(_Optional, LeveredEtfParameters):
    """Funds that restore their leverage at each close."""


@_described("holding=100, leverage=5", kind="leveraged_fund")
class LeveragedFund(_Optional, LeveragedFundParameters):
    """Funds that sell to meet margin calls."""


@_described("holding=1000, equity=50", kind="bank")
class Bank(_Optional, BankParameters):
    """Banks that sell when their capital ratio is short."""


@_described("size=25", kind="trend_follower")
class TrendFollower(_Optional, TrendParameters):
    """Traders who buy above a moving average, and sell below it."""


@_described("size=25", kind="contrarian")
class Contrarian(_Optional, TrendParameters):
    """Traders who take the opposite of a trend follower's position."""


@_described("amount=1", kind="dollar_cost_averager")
class DollarCostAverager(_Optional, AveragerParameters):
    """Savers who spend a fixed sum at intervals."""


@_described("size=18", kind="nervous_hedger")
class NervousHedger(_Optional, NervousParameters):
    """Hedgers who trade with each move, the more the more afraid they are."""


@_described("size=16", kind="trend_desk")
class TrendDesk(_Optional, TrendDeskParameters):
    """A trading desk that follows moves."""


@_described("size=600", kind="value_desk")
class ValueDesk(_Optional, ValueDeskParameters):
    """A trading desk that builds a position towards value."""


@_described("size=35", kind="option_desk")
class OptionDesk(_Optional, OptionDeskParameters):
    """A trading desk that writes straddles, and does not hedge them."""


@_described('model="sample:trend-desk"', kind="imitator")
class Imitator(_Optional, ImitatorParameters):
    """A trained copy of a trader."""


@_described('survey="kambhu-1995"', kind="cap_dealer")
class CapDealer(_Optional, CapDealerParameters):
    """Dealers who hedge caps and floors with the bonds of a curve."""


@_described("liabilities=60", kind="immunized_fund")
class ImmunizedFund(_Optional, ImmunizedFundParameters):
    """Pension funds that hold the bonds that offset their liabilities."""


@_described("holding=60, leverage=3", kind="ldi_fund")
class LdiFund(_Optional, LdiFundParameters):
    """Leveraged bond funds that call on their pension schemes."""


@_described("size=-0.03", kind="news")
class NewsShock(_Optional, NewsParameters):
    """A change in fundamental value."""


@_described("size=-50", kind="flow")
class FlowShock(_Optional, FlowParameters):
    """An order from outside the market."""


@_described("size=0.1", kind="volatility")
class VolatilityShock(_Optional, VolatilityParameters):
    """A change in implied volatility."""


@_described("size=-0.5", kind="depth")
class DepthShock(_Optional, DepthParameters):
    """A change in value investors' risk tolerance."""


@_described("basis_points=30", kind="rates")
class RatesShock(_Optional, RatesParameters):
    """A change in the fair level of yields."""


@_described('levels=[0.07], halt_minutes=["close"]', kind="circuit_breaker")
class CircuitBreaker(_Optional, BreakerParameters):
    """A halt in trading after a fall."""


@_described("down=0.04", kind="price_limit")
class PriceLimit(_Optional, PriceLimitParameters):
    """A limit on a day's move."""


@_described("trigger=0.03", kind="short_sale_ban")
class ShortSaleBan(_Optional, BanParameters):
    """A ban on selling more than one owns."""


@_described("rate=0.002", kind="transaction_tax")
class TransactionTax(_Optional, TaxParameters):
    """A tax on each trade."""


@_described("volatility_multiple=13", kind="margin")
class Margin(_Optional, MarginParameters):
    """The equity that borrowers need."""


@_described("limit=4", kind="leverage_cap")
class LeverageCap(_Optional, LeverageCapParameters):
    """A limit on assets over equity."""


@_described("limit=8", kind="gamma_limit")
class GammaLimit(_Optional, GammaLimitParameters):
    """A limit on dealers' gamma."""


@_described('traders=["dealers"]', kind="disclosure")
class Disclosure(_Optional, DisclosureParameters):
    """Publication of traders' demand."""


@_described("", kind="sunshine")
class Sunshine(_Optional, SunshineParameters):
    """Announcement of large outside orders."""


@_described("trigger=0.04, budget=150", kind="buyer_of_last_resort")
class BuyerOfLastResort(_Optional, LastResortParameters):
    """A buyer who steps in after a fall."""
