"""Closing a portfolio, or one trader's holdings, in the market of a scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...models.arrays import FloatArray
from ...models.errors import InputError, located, unknown
from ..engine.market import Market
from ..engine.scenario.loading import ScenarioLike, as_scenario, load_scenario
from ..engine.scenario.scenario import Scenario
from ..reporting.formats import count
from .portfolio import Portfolio
from .sale import Order, PathLosses, Sale, enough_paths, held_by, sell, study_sale

_MOST_STEPS = 20_000
_MOST_PATHS = 10_000
_TRIAL_PATHS = 101


@dataclass
class ScenarioMarket:
    """A ``SaleMarket`` whose prices, news and shocks are all the scenario's."""

    scenario: Scenario
    order: Order
    typical: FloatArray
    """(1, assets): the position for runs without random draws."""
    paths: int
    money_unit: float = 1.0

    def __post_init__(self) -> None:
        scenario = self.scenario
        self.name: str | None = scenario.name
        self.steps_per_day = scenario.steps_per_day
        self.value = float(np.abs(self.typical).sum()) * self.money_unit
        self.notes: list[str] = []
        market = Market(scenario, paths=1, quiet=True)
        self.own_move = float(np.abs(self.typical @ market.residual).max()) / sum(
            investor.stated_tolerance for investor in market.beliefs.investors
        )

    def at_random(self, steps: int) -> dict[str, PathLosses]:
        """The sale on the scenario's first paths."""
        if self.order.wait + steps > _MOST_STEPS:
            raise InputError(
                f"the sale would take {self.order.wait + steps:,} steps of {self.scenario.source}, "
                f"and {_MOST_STEPS:,} is the most. Give fewer days, or lower steps_per_day."
            )
        return self._in_money(sell(self.scenario, self.order, steps, self.paths))

    def market_risk(self, steps: int) -> None:
        """Prices come from the market alone."""

    def at_sizes(
        self, steps: int, multiples: FloatArray, modes: Sequence[str]
    ) -> dict[str, PathLosses]:
        """Multiples of the typical position; the scenario's own shocks still strike."""
        order = replace(self.order, amounts=multiples[:, None] * self.typical)
        sold = sell(self.scenario, order, steps, len(multiples), modes=modes, quiet=True)
        return self._in_money(sold)

    def _in_money(self, sold: dict[str, PathLosses]) -> dict[str, PathLosses]:
        return {mode: replace(o, losses=o.losses * self.money_unit) for mode, o in sold.items()}


def scenario_market(portfolio: Portfolio, source: ScenarioLike, paths: int) -> ScenarioMarket:
    """The portfolio in the scenario that it names. Assets are matched by name."""
    settings, holdings = portfolio.settings, portfolio.holdings
    with located("sale.scenario"):
        scenario = _seeded(source, portfolio)
        assets = list(scenario.assets)
        names = assets if len(assets) == len(holdings) == 1 else list(holdings)
        if absent := [name for name in names if name not in assets]:
            place = source if isinstance(source, str) else scenario.source
            raise InputError(f"{place}: {unknown('asset', absent[0], assets)}")
    amounts, half_spread = np.zeros((2, 1, len(assets)))
    for name, held in zip(names, holdings.values(), strict=True):
        amounts[0, assets.index(name)] = held.value / settings.sale.money_unit
        half_spread[0, assets.index(name)] = held.spread.mean / held.price / 2
    wait = max(round(settings.horizon * scenario.steps_per_day) - 1, 0)
    order = Order(amounts, half_spread, wait=wait)
    market = ScenarioMarket(scenario, order, amounts, paths, settings.sale.money_unit)
    market.notes += [
        f"The simulated sale takes its volatility, depth and shocks from '{scenario.name}', not "
        "from the portfolio.",
        *scenario.notices,
    ]
    if market.own_move > 1:
        market.notes.append(
            "The portfolio is far larger than that market can take. If the scenario counts in "
            "millions or billions, set sale.money_unit."
        )
    return market


def _seeded(source: ScenarioLike, portfolio: Portfolio) -> Scenario:
    """The scenario with the portfolio's seed. A path starts at the portfolio's file."""
    seed = portfolio.settings.seed
    if isinstance(source, Scenario):
        return replace(source, seed=seed)
    if isinstance(source, str) and ((path := portfolio.folder / source).exists() or path.suffix):
        source = path
    return load_scenario(source, {"seed": seed})


def liquidate_trader(
    scenario: ScenarioLike,
    trader: str,
    *,
    days: float = 1.0,
    after: int | None = None,
    confidence: float = 0.99,
) -> Sale:
    """Close, on each path, all that one trader holds, and split the loss by cause.

    A trader that reacts to prices does nothing else from then on. Value investors and noise traders
    carry on, as a group of which one member leaves.

    Parameters
    ----------
    scenario
        A ``Scenario``, a bundled name, a path or a dictionary.
    trader
        The name of the trader that sells.
    days
        Trading days that the sale takes, rounded to whole auctions.
    after
        The step after which it starts: by default 0 for a trader with a starting holding, and
        otherwise the one at which it holds most.
    confidence
        Of value at risk and expected shortfall: 0.99 is 99%.

    Returns
    -------
    Sale
        The loss in the scenario's money when the sale is hidden, and when it is announced.

    Examples
    --------
    >>> from aftershock.simulator.liquidity import liquidate_trader
    >>> funds = {"type": "informed", "risk_tolerance": 400, "holding": 500}
    >>> market = {"paths": 20, "assets": {"index": {"volatility": 0}}, "agents": {"funds": funds}}
    >>> sale = liquidate_trader(market, "funds", confidence=0.9)
    >>> round(sale.hidden.split.var.own_impact, 1)
    24.4
    """
    scenario = as_scenario(scenario)
    if not 0 < days < np.inf:
        raise InputError(f"the sale must take more than 0 days, not {days:g}.")
    if after is not None and not 0 <= after <= scenario.steps:
        raise InputError(
            f"the sale must start after a step from 0 to {scenario.steps}, not {after}."
        )
    if trader not in scenario.agents:
        raise InputError(f"{scenario.source}: {unknown('trader', trader, scenario.agents)}")
    when, typical = _typical_holding(scenario, trader, after)
    if not typical.any():
        moment = "at any step" if after is None else f"after step {after}"
        raise InputError(
            f"{scenario.source}: '{trader}' holds nothing {moment}, so there is nothing to sell. "
            f'Give it a holding, as in `overrides={{"agents.{trader}.holding": 100}}`.'
        )
    paths = enough_paths(min(scenario.paths, _MOST_PATHS), confidence)
    order = Order(None, np.zeros(typical.shape), after=when, owner=trader)
    market = ScenarioMarket(scenario, order, typical, paths)
    if when:
        market.notes.append(
            f"The sale is of what '{trader}' holds on each path after {count(when, 'step')}. Its "
            "size and the size that jumps are those of the median holding."
        )
    return study_sale(market, days, confidence)


def _typical_holding(scenario: Scenario, trader: str, after: int | None) -> tuple[int, FloatArray]:
    """The step of the sale, and the median in size of the holdings then, where there are any."""
    market = Market(scenario, paths=_TRIAL_PATHS)
    step, held = 0, held_by(market, trader)
    last = after if after is not None else 0 if held.any() else scenario.steps

    def keep_largest(market: Market) -> None:
        nonlocal step, held
        now = held_by(market, trader)
        if after is not None or np.abs(now).sum() > np.abs(held).sum():
            step, held = market.step_number, now

    market.run(keep_largest, steps=last)
    sizes = np.abs(held).sum(axis=1)
    empty = int(np.sum(sizes <= 1e-12 * market.scale))
    if empty == len(sizes):
        return step, np.zeros_like(held[:1])
    return step, held[np.argsort(sizes)[(empty + len(sizes)) // 2]][None]
