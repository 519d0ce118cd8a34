"""Refusing, before any work, a market that cannot be built or that no price can clear."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ....agents import Dealer
from ....agents.roles import having
from ....models.arrays import FloatArray
from ....models.errors import InputError
from ....models.stacks import largest_eigenvalue
from ..market import Market, Observer
from ..market.limits import MOST_STEPS, check_books
from ..shocks.depth import DepthShock
from .scenario import Scenario

CRITICAL_RATIO = 1 - 1e-12
"""A feedback ratio of 1, less rounding: a gamma equal to depth may come out just below it."""
_SETTLED = 1e-7
_STEPS_OF_ENDLESS = 1_000
_FAR = 1.0  # in log price


class UnstableMarket(InputError):
    """Constant gamma is past the critical one, so hedging outweighs depth at every price.

    Examples
    --------
    >>> import aftershock as af
    >>> funds, dealers = {"type": "informed", "depth": 10}, {"type": "dealer", "gamma": -20}
    >>> tables = {"assets": {"a": {"volatility": 0.2}}, "agents": {"f": funds, "d": dealers}}
    >>> try:
    ...     af.load_scenario({"steps": 1, **tables})
    ... except af.UnstableMarket as error:
    ...     print(str(error).split(". ")[0])
    scenario: agents.d.gamma: -20 is past the critical gamma at step 1, which is -10
    """


def check_market(scenario: Scenario) -> None:
    """Build one path; with a short constant gamma, follow its feedback ratio until it settles."""
    check_books(scenario)
    market = Market(scenario, paths=1, quiet=True)
    dealers: list[Dealer] = having("option_book", market.traders.values())
    short = {d.name: d.parameters.gamma for d in dealers if d.parameters.gamma is not None}
    if min(short.values(), default=0) >= 0:
        return
    # The ratio of a constant gamma moves with beliefs and depth alone, not with the price.
    depth = {name: e for name, e in scenario.shocks.items() if issubclass(e.kind, DepthShock)}
    # No study runs a longer scenario: it is for stepping by hand, for as long as one likes.
    steps = scenario.steps if scenario.steps <= MOST_STEPS else _STEPS_OF_ENDLESS
    market = Market(replace(scenario, shocks=depth, moves={}, steps=steps), paths=1, quiet=True)
    last_change = max(
        (e.parameters.step + e.parameters.duration for e in depth.values()), default=0
    )
    market.run(_UntilSettled(short, last_change))


class _UntilSettled(Observer):
    """Checks the ratio at each auction, and ends the run once it has stood still for five days."""

    def __init__(self, gammas: dict[str, float], last_change: int) -> None:
        self._gammas, self._last_change = gammas, last_change
        self._ratio, self._calm_days = np.nan, 0.0

    def at_auction(self, market: Market) -> None:
        before, self._ratio = self._ratio, _checked_ratio(market, self._gammas)
        settled = abs(self._ratio - before) < _SETTLED
        self._calm_days = self._calm_days + market.days_per_step if settled else 0.0

    def after_step(self, market: Market) -> None:
        if market.step_number > self._last_change and self._calm_days >= 5:
            market.running = False


def _checked_ratio(market: Market, gammas: dict[str, float]) -> float:
    # Measured depth may grow with the discount, and then a price clears further off.
    prices = [market.x + move for move in (0, -_FAR, _FAR)[: 3 if market.beliefs.measured else 1]]
    ratio, x = min(((_ratio_of(gammas, market, x), x) for x in prices), key=lambda pair: pair[0])
    # Others may lean against the dealers, and then the market stands.
    if ratio >= CRITICAL_RATIO and market.auction.feedback_ratio(x)[0] >= CRITICAL_RATIO:
        name = min(gammas, key=gammas.__getitem__)
        others = ", with the other constant gammas cut in proportion" * (len(gammas) > 1)
        raise UnstableMarket(
            f"agents.{name}.gamma: {gammas[name]:g} is past the critical gamma at step "
            f"{market.step_number}, which is {gammas[name] / ratio:.4g}{others}. The feedback "
            f"ratio is {ratio:.3f}, and from 1 no price clears. Bring the gamma "
            "nearer to 0, add depth, or give the book as options, whose hedging ends."
        )
    return ratio


def _ratio_of(names: Iterable[str], market: Market, x: FloatArray) -> float:
    parts = market.auction.feedback(x)
    return float(largest_eigenvalue(np.sum([parts[name] for name in names], axis=0))[0])
