"""Value at risk from a history of returns, by any method."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from ..errors import InputError
from .books import Book
from .inputs import FEWEST_RETURNS, Held, as_book, as_returns, as_views, asset_names, year_of
from .methods import Method, find_method
from .tails import RiskForecast
from .window import Settings, View, Window

Estimate = RiskForecast
"""Another name for ``RiskForecast``. It is not ``aftershock.Estimate``."""


def value_at_risk(
    returns: ArrayLike,
    holdings: Held = None,
    method: str = "historical",
    *,
    confidence: float = 0.99,
    horizon: int = 1,
    views: Mapping[Any, View] | None = None,
    draws: int = 100_000,
    seed: int = 0,
) -> RiskForecast:
    """VaR and expected shortfall over the next ``horizon`` days, as positive losses.

    Parameters
    ----------
    returns
        Daily simple returns with no NaN: one series, or (days, assets). A Series or DataFrame
        with dates is sorted by them; anything else is taken as oldest first. Prices are refused.
    holdings
        Money in each asset, negative when short, or a ``Book``. A Series or mapping is matched to
        the columns by name: a column that it leaves out is not held, and a name that is no column
        is refused. Without holdings, the answer is a fraction of the value of the one series. For
        VaR relative to a benchmark, pass the holdings less the benchmark's.
    method
        A name such as "historical", "normal", "ewma", "garch" or "filtered", or a paper's label.
    confidence
        The probability that the loss stays within the VaR.
    horizon
        Trading days ahead.
    views
        Your own yearly mean and volatility, by column name or number.
    draws, seed
        The number of scenarios and their seed, for the methods that draw at random.

    Returns
    -------
    RiskForecast
        ``var`` and ``es``, in the unit of the holdings.

    Examples
    --------
    >>> import pandas as pd
    >>> from aftershock.models.var import value_at_risk
    >>> returns = pd.DataFrame({"stocks": [0.02, -0.02] * 50, "bonds": [-0.01, 0.01] * 50})
    >>> value_at_risk(returns, {"bonds": 400, "stocks": 600}).var
    8.0
    """
    history, names = as_returns(returns), asset_names(returns)
    book = as_book(holdings, history.shape[1], names)
    settings = Settings(confidence, horizon, draws, seed, as_views(views, names), year_of(returns))
    return estimates(Window(history, settings), book, [find_method(method)])[0]


def estimates(window: Window, book: Book, methods: Sequence[Method]) -> list[RiskForecast]:
    """Each method's answer from one window."""
    days, factors = window.history.shape
    if days < FEWEST_RETURNS:
        raise InputError(
            f"too few observations: {days} returns, where even the simplest method needs "
            f"{FEWEST_RETURNS}. Use a longer history."
        )
    if not set(window.settings.views) <= set(range(factors)):
        raise InputError(f"views go by column number, from 0 to {factors - 1}.")
    return [method.estimate(window, book) for method in methods]
