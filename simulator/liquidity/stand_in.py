"""A market for each asset of a portfolio that names no scenario, built from the asset's figures."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...models.arrays import TRADING_DAYS, FloatArray
from ...models.clearing import BOUND
from ...models.covariance import covariance_root
from ...models.liquidity.measures import market_moves
from ...models.liquidity.sale import PARTS, trade_losses
from ..engine.scenario.loading import load_scenario
from ..reporting.formats import count, percent
from .portfolio import Portfolio
from .portfolio_file import SaleKeys
from .sale import MODES, Order, PathLosses, sell

News = Callable[..., FloatArray]
"""From a step and the places of some ``assets``, to their news: (1 | paths, assets)."""

_MOST_MARKETS = 12
_NEWS = 99  # a stream that the other measures do not use

_STEPS_PER_DAY = 2.0

_MONTH = 21
_STRIKES, _MARGIN_CALL = 3.0, 2.5  # standard deviations of a month's move
_MARGIN = 0.2
_RESIDUAL_RISK = 5.0  # so large that doubt about the day's news takes no depth away


class StandInMarket:
    """A ``SaleMarket`` whose depth is that of λ, and whose news is that of the other measures.

    The move over the holding period arrives as public news at the first auction, so a sale after
    a bad day meets dealers who are already selling.
    """

    name: str | None = None
    steps_per_day = _STEPS_PER_DAY

    def __init__(self, portfolio: Portfolio, paths: int) -> None:
        settings, holdings = portfolio.settings, list(portfolio.holdings.values())
        self.value = portfolio.gross_value
        self._values = np.array([held.value for held in holdings])
        self._own = np.array([h.impact.mean * h.quantity / h.normal_size for h in holdings])
        self._half_spread = np.array([held.spread.mean / held.price / 2 for held in holdings])
        self.own_move = float(np.abs(self._own).max())
        self._seed, self._paths = settings.seed, min(paths, settings.draws)
        volatility = np.array([held.volatility for held in holdings])[:, None]
        moves = market_moves(portfolio.correlation, settings.horizon, settings.draws, self._seed)
        self._first = (volatility * moves).T
        self._root = volatility * covariance_root(portfolio.correlation) / np.sqrt(_STEPS_PER_DAY)
        costliest = np.argsort(-self._own * self._values, kind="stable")[:_MOST_MARKETS]
        self._markets = {
            int(i): load_scenario(_scenario_tables(holdings[i].volatility, settings.sale))
            for i in costliest
            if self._own[i]
        }
        self.notes = [_assumption(settings.sale)] if self._markets else []
        if rest := int(np.count_nonzero(self._own)) - len(self._markets):
            self.notes.append(
                f"Feedback is simulated for the {_MOST_MARKETS} assets with the costliest impact, "
                f"and taken as zero for the other {count(rest, 'asset')}."
            )

    def at_random(self, steps: int) -> dict[str, PathLosses]:
        """The sale after the first draws of plain VaR."""
        return self._sell(steps, np.ones(self._paths), MODES, self._news)

    def market_risk(self, steps: int) -> FloatArray:
        """On all the draws of plain VaR."""
        x = np.zeros(self._first.shape)
        proceeds = np.zeros(len(x))
        for step in range(steps):
            x += self._news(step, slice(None), len(x))
            proceeds += np.expm1(x) @ self._values / steps
        return -proceeds

    def at_sizes(
        self, steps: int, multiples: FloatArray, modes: Sequence[str]
    ) -> dict[str, PathLosses]:
        """The sale with no news at all."""
        return self._sell(steps, multiples, modes, lambda _, assets: np.zeros((1, len(assets))))

    def _news(self, step: int, assets: list[int] | slice, paths: int | None = None) -> FloatArray:
        paths = paths or self._paths
        if not step:
            return np.asarray(self._first[:paths, assets])
        rng = np.random.default_rng([self._seed, _NEWS, step])
        return np.asarray(rng.standard_normal((paths, len(self._root))) @ self._root[assets].T)

    def _sell(
        self,
        steps: int,
        multiples: FloatArray,
        modes: Sequence[str],
        news: News,
    ) -> dict[str, PathLosses]:
        paths, sizes = len(multiples), multiples[:, None]
        never = np.zeros(paths, dtype=bool)
        sums = dict.fromkeys(
            modes, PathLosses(self._without_feedback(steps, sizes, news), never, never)
        )
        for i, scenario in self._markets.items():
            sold = sell(
                scenario,
                Order(sizes * self._own[i], self._half_spread[i]),
                steps,
                paths,
                modes=modes,
                quiet=True,
                news=partial(news, assets=[i]),
            )
            for mode, one in sold.items():
                sums[mode] = PathLosses(
                    sums[mode].losses + one.losses * self._values[i] / self._own[i],
                    sums[mode].jumped | one.jumped,
                    sums[mode].collapsed | one.collapsed,
                )
        return sums

    def _without_feedback(self, steps: int, sizes: FloatArray, news: News) -> FloatArray:
        """The losses on the assets that have no market."""
        rest = [i for i in range(len(self._own)) if i not in self._markets]
        losses, part = np.zeros((len(sizes), len(PARTS))), sizes * self._values[rest] / steps
        start = x = np.zeros(part.shape)
        for step in range(steps if rest else 0):
            x = x + news(step, rest)
            own = np.clip(-sizes * self._own[rest] * (step + 1) / steps, -BOUND, BOUND)
            spread = self._half_spread[rest]
            losses += trade_losses(
                part, part, spread, mark=start, undisturbed=x, own=own, actual=x + own
            )
        return losses


def _scenario_tables(daily_volatility: float, keys: SaleKeys) -> dict[str, Any]:
    """A scenario of one asset, in money such that selling 1 lowers the log price by 1.

    Strikes and margins are set by the asset's volatility, far enough away to leave calm days calm.
    """
    daily = min(max(daily_volatility, 0.002), 0.1)
    monthly, tolerance, informed = daily * _MONTH**0.5, _RESIDUAL_RISK**2, 1 - keys.uninformed
    agents: dict[str, dict[str, Any]] = {
        "informed": {"type": "informed", "risk_tolerance": informed * tolerance},
        "uninformed": {"type": "uninformed", "risk_tolerance": keys.uninformed * tolerance},
        "noise": {"type": "noise", "size": informed * daily / 2, "half_life": 5},
    }
    if keys.dealers:
        options = []
        for kind, side in (("put", -1), ("call", 1)):
            # At its strike, an option's delta rises by 1 / (σ √(2π T)) for each unit of log price.
            sold = keys.dealers * monthly * math.sqrt(math.tau)
            strike = math.exp(side * _STRIKES * monthly)
            options.append(
                {"kind": kind, "strike": strike, "expiry_days": _MONTH, "quantity": -sold}
            )
        agents["dealers"] = {"type": "dealer", "options": options, "roll": True}
    if keys.margin_calls:
        equity = 1 - (1 - _MARGIN) * math.exp(-_MARGIN_CALL * monthly)
        agents["funds"] = {
            "type": "leveraged_fund",
            "holding": keys.margin_calls * _MARGIN / (1 - _MARGIN),
            "leverage": 1 / equity,
            "margin": _MARGIN,
            "buffer": 0,
        }
    yearly = daily * TRADING_DAYS**0.5
    return {
        "steps_per_day": _STEPS_PER_DAY,
        "market": {"public_noise": daily},
        "assets": {"asset": {"price": 1.0, "volatility": yearly, "residual_risk": _RESIDUAL_RISK}},
        "agents": agents,
    }


def _assumption(keys: SaleKeys) -> str:
    """Who is assumed to trade, in words."""
    return (
        "The simulated market takes its depth from λ, but who trades in it is assumed, and with "
        "that the feedback and the size that jumps. Investors who may mistake a sale for news "
        f"supply {percent(keys.uninformed, 0)} of the depth; after a large move, dealers' hedging "
        f"uses {percent(keys.dealers, 0)} of it and margin calls {percent(keys.margin_calls, 0)}. "
        "Set these under [sale], or name a scenario with `market`."
    )
