"""What dealers must trade to hedge an option chain, if they hold the side that is assumed."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
import pandas as pd

from ...models.errors import InputError
from ...models.gamma_profile import GammaProfile
from ...models.labels import is_pandas
from ...models.options import BlackScholes
from ...models.rates.curves import LARGEST_RATE
from ..data import Chain, Side, read_chain
from ..data.options import Reading, as_options
from ..data.sources import Sources, as_sources
from ..reporting.answer import Answer
from ..reporting.formats import number
from ..reporting.result import Reportable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..stress.diagnostics import Diagnostics

_SHOWN_MOVE = 0.2
_TRIAL_MOVES = np.linspace(-1, 1, 4001)


@dataclass(frozen=True, eq=False, repr=False)
class DealerGamma(Reportable):
    """Dealers' gamma in an option chain.

    Gamma is in money per 1% move. When it is negative, hedging buys rallies and sells falls.

    Attributes
    ----------
    gamma
        At the spot.
    flip, flips
        The price nearest to the spot at which gamma changes sign, or None; and all such prices.
    diagnostics, critical_depth
        With ``depth``: the feedback ratio and the fold, and the depth below which there is one.
    chain
        The live options, with the spot and the date.
    side, depth
        As they were given.
    contract_size
        Units of the asset in a contract; the usual number, if the chain has several.
    stated_gamma
        The same sum over the vendor's own gammas, if the chain has them.
    profile
        Its ``at(prices)`` is gamma at any price.

    Examples
    --------
    >>> import aftershock as af
    >>> book = af.gamma("invented-chain", side="short-all")
    >>> book.hedge(-0.05) < 0  # dealers sell into a fall
    True
    """

    chain: Chain
    side: Side
    contract_size: float
    gamma: float
    flips: tuple[float, ...]
    profile: GammaProfile
    depth: float | None = None
    diagnostics: Diagnostics | None = None
    _inputs: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def critical_depth(self) -> float | None:
        """Money per 1% below which hedging folds the market; None unless ``depth`` was given."""
        if self.depth is None or self.diagnostics is None:
            return None
        return float(self.depth * max(self.diagnostics.ratios(0, _TRIAL_MOVES).max(), 0.0))

    @property
    def stated_gamma(self) -> float | None:
        """Money per 1% move by the chain's own column of gammas."""
        chain = self.chain
        if chain.stated_gamma is None:
            return None
        return float(chain.stated_gamma @ self.profile.quantity * chain.spot**2 / 100)

    @property
    def flip(self) -> float | None:
        """The nearest change of sign, above or below the spot."""
        return self.flips[0] if self.flips else None

    @property
    def other_flips(self) -> list[float]:
        """Further changes of sign within the prices of ``to_frame``, lowest first."""
        low, high = self._span
        return sorted(price for price in self.flips[1:] if low <= price <= high)

    @property
    def _span(self) -> tuple[float, float]:
        spot, flip = self.chain.spot, self.flip or self.chain.spot
        low = min(spot * (1 - _SHOWN_MOVE), flip * 0.95)
        return low, max(spot * (1 + _SHOWN_MOVE), flip * 1.05)

    def to_frame(self) -> pd.DataFrame:
        """Gamma against price: 20% either side of the spot, and as far as the flip.

        Returns
        -------
        pandas.DataFrame
            The columns ``price`` and ``gamma``.
        """
        prices = np.linspace(*self._span, 401)
        return pd.DataFrame({"price": prices, "gamma": self.profile.at(prices)})

    def options(self) -> pd.DataFrame:
        """Each live option's part.

        Returns
        -------
        pandas.DataFrame
            One row an option, with the dealers' ``quantity`` in units of the asset, and its
            ``gamma`` at the spot.
        """
        chain, quantity = self.chain, self.profile.quantity
        each = self._priced(chain.spot)
        return pd.DataFrame(
            {
                "kind": np.where(chain.is_call, "call", "put"),
                "strike": chain.strike,
                "days": np.floor(chain.years * 365 + 1e-6).astype(int),
                "volatility": chain.volatility,
                "open_interest": chain.open_interest,
                "quantity": quantity,
                "gamma": quantity * each.gamma * chain.spot**2 / 100,
            }
        )

    def by_side(self) -> dict[str, float]:
        """Gamma at the spot under each assumption about who holds what.

        Returns
        -------
        dict
            Money per 1% move, by the name of the side.
        """
        books = {side: self.chain.quantities(side) for side in get_args(Side)}
        return {
            side: float(replace(self.profile, quantity=quantity).at(self.chain.spot))
            for side, quantity in books.items()
        }

    def hedge(self, move: float) -> float:
        """What dealers trade after a sudden move.

        Parameters
        ----------
        move
            A simple return: -0.05 is a fall of 5%.

        Returns
        -------
        float
            Money bought, or sold if negative, valued at the spot.
        """
        spot = self.chain.spot
        change = self._priced(spot).delta - self._priced(spot * (1 + move)).delta
        return float(change @ self.profile.quantity * spot)

    def _priced(self, price: float) -> BlackScholes:
        book = self.profile
        terms = (book.strike, book.years, book.volatility, book.rate, book.dividend)
        return BlackScholes(self.chain.is_call, price, *terms)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw gamma against price, with the spot and the flip.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .charts import profile_chart

        return profile_chart(self, ax)

    def _answer(self) -> Answer:
        from .report import gamma_answer

        return gamma_answer(self, self._inputs)

    def __repr__(self) -> str:
        flip = "no flip" if self.flip is None else f"a flip at {number(self.flip)}"
        return (
            f"<Dealer gamma on {self.chain.date}: {number(self.gamma)} per 1% at "
            f"{number(self.chain.spot)}, and {flip}>"
        )


def gamma(
    chains: Sources,
    *,
    spot: float | None = None,
    date: datetime.date | str | None = None,
    side: Side = "long-calls-short-puts",
    contract_size: float | None = None,
    expiry: datetime.date | str | None = None,
    rate: float = 0.0,
    dividend: float = 0.0,
    depth: float | None = None,
    reading: Reading = None,
) -> DealerGamma:
    """Measure dealers' gamma from an option chain, and the price at which it changes sign.

    Dealers are assumed to hold one side of all the open interest.

    Parameters
    ----------
    chains
        One asset's chain: a file or a DataFrame, or a list of them, such as yfinance's calls and
        puts. A table of your own has the columns ``type``, ``strike``, ``expiry``,
        ``implied_volatility`` and ``open_interest``.
    spot
        The price of the underlying, in place of the chain's own.
    date
        The day of the quotes, in place of the chain's own or to choose among several. With a time,
        as in ``"2022-06-13 10:00"``, options that expire later that day count.
    side
        What dealers hold: ``"long-calls-short-puts"``, ``"short-calls-long-puts"``,
        ``"short-all"`` or ``"long-all"``.
    contract_size
        Units of the asset in a contract: by default the chain's own, or else 100.
    expiry
        The day on which the options expire, if the chain does not say; else the only one to use.
    rate, dividend
        The interest rate and the dividend yield: yearly decimals, continuously compounded.
    depth
        Money that other investors buy for each 1% fall. With it, the distance to the fold is found.
    reading
        The reader's settings, such as ``{"select": "SPX"}`` to choose an underlying.

    Returns
    -------
    DealerGamma

    Examples
    --------
    >>> import pandas as pd
    >>> import aftershock as af
    >>> chain = pd.DataFrame({"type": ["put", "call"], "strike": [98, 105], "expiry": "2024-03-15",
    ...                       "implied_volatility": 0.2, "open_interest": 1000})
    >>> book = af.gamma(chain, spot=100, date="2024-02-14")
    >>> book.gamma < 0, round(book.flip)
    (True, 101)
    """
    if depth is not None and not 0 < depth <= 1e15:
        raise InputError(f"`depth` is money per 1% and above zero, such as 60e9, not {depth:g}.")
    for name, value in (("rate", rate), ("dividend", dividend)):
        if not abs(value) < LARGEST_RATE:
            raise InputError(f"`{name}` is a yearly decimal, such as 0.02 for 2%, not {value:g}.")
    options = as_options(reading)
    # Copies, so that what is saved is what was read.
    sources = [each.copy() if is_pandas(each) else each for each in as_sources(chains)]
    chain = read_chain(sources, spot, date, options, expiry=expiry, contract_size=contract_size)
    terms = (chain.strike, chain.years, chain.volatility, chain.quantities(side))
    profile = GammaProfile(*terms, rate, dividend)
    return DealerGamma(
        chain,
        side,
        float(pd.Series(chain.contract_size).mode().iloc[0]),
        gamma=float(profile.at(chain.spot)),
        flips=tuple(profile.flips(chain.spot).tolist()),
        profile=profile,
        depth=depth,
        diagnostics=None if depth is None else _in_a_market(chain, profile.without_carry(), depth),
        _inputs={"chains": sources, "expiry": expiry, **options.given},
    )


def _in_a_market(chain: Chain, book: GammaProfile, depth: float) -> Diagnostics:
    """One day's auction, in which investors buy ``depth`` of money for each 1% below value."""
    from ...models.option_book import Contracts
    from ..engine.scenario.loading import load_scenario
    from ..stress.diagnostics import diagnose

    scenario = load_scenario(
        {
            "steps": 1,
            "assets": {"the price": {"price": chain.spot, "volatility": 0.0}},
            "agents": {
                "investors": {"type": "informed", "depth": depth},
                "dealers": {"type": "dealer", "options": []},
            },
        }
    )
    strike, notional = book.strike / chain.spot, book.quantity * chain.spot
    rolls = np.zeros(len(chain))
    held = Contracts(chain.is_call, strike, chain.years, chain.volatility, notional, rolls)
    dealers = replace(scenario.agents["dealers"], data=held)
    return diagnose(replace(scenario, agents={**scenario.agents, "dealers": dealers}))
