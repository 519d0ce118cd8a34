"""Value at risk with and without the cost of getting out, all on the same Monte Carlo draws.

Every measure holds the portfolio for ``horizon`` days and then closes it. Long positions are sold
and short ones bought back. Losses are positive, in money.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, ndtri

from ..arrays import FloatArray
from ..covariance import covariance_root
from ..labels import labels_of, matrix_by_label
from ..var.empirical import expected_shortfall, historical_var, var_standard_error
from .almgren_chriss import LinearImpact, Liquidation, balanced_liquidation
from .distribution import Distribution
from .holding import Holding, bangia_cost, linear_impacts, square_root_cost

_MARKET, _SCATTER, _SPREAD, _IMPACT, _WAITING = range(5)

FURTHEST_RISE = 100.0
"""Buying back a short position lifts the price by at most this factor."""

_BLOCKS = 32


@dataclass(frozen=True)
class Risk:
    """The tail of one distribution of losses."""

    var: float
    shortfall: float
    mean: float
    standard_error: float
    """Of ``var``, from the finite number of draws."""

    @classmethod
    def of(cls, losses: FloatArray, confidence: float) -> "Risk":
        """The figures of a sample of losses."""
        return cls(
            historical_var(losses, confidence),
            expected_shortfall(losses, confidence),
            float(losses.mean()),
            var_standard_error(losses, confidence),
        )


@dataclass(frozen=True)
class Measures:
    """Each measure by name. One that needs a daily volume is left out where there is none."""

    risks: dict[str, Risk]
    losses: dict[str, FloatArray]
    liquidation: Liquidation | None
    """The Almgren–Chriss schedule."""
    impact_costs: FloatArray
    """For each holding, the mean cost of its own impact as a share of its value."""


def measure(
    holdings: Sequence[Holding] | Mapping[str, Holding],
    correlation: ArrayLike,
    *,
    confidence: float = 0.99,
    horizon: float = 1.0,
    draws: int = 100_000,
    seed: int = 1,
    scatter_correlation: ArrayLike | None = None,
    square_root_coefficient: float = 1.0,
    days: float | None = None,
    steps: int | None = None,
    risk_aversion: float | None = None,
) -> Measures:
    """All measures. With ``M = P exp(σ ε √horizon)`` the mid at the horizon, a long position gets:

    - ``plain``: ``M``;
    - ``timing``: ``VWAP exp(σ_VWAP ε √horizon) + scatter × ε′``, against today's VWAP;
    - ``spread``: ``M`` less half a spread drawn from its distribution;
    - ``impact``: ``M`` less half the mean spread, pushed down further by every piece sold;
    - ``bangia``, ``square_root``: ``M`` less a fixed cost;
    - ``almgren_chriss``: ``M`` less a normal cost with the mean and variance of the schedule.

    The first four are footnotes 8, 9 and 13 of Muranaga and Ohsawa (1997). The scatter is
    correlated like the prices unless ``scatter_correlation`` is given. ``days``, ``steps`` and
    ``risk_aversion`` go to ``balanced_liquidation``. Named holdings are matched to labelled
    correlations.
    """
    names = labels_of(holdings) or labels_of(correlation)
    holdings = list(holdings.values() if isinstance(holdings, Mapping) else holdings)
    correlation = matrix_by_label(correlation, names, "correlations")
    scatter = correlation if scatter_correlation is None else scatter_correlation
    scatter = matrix_by_label(scatter, names, "correlations of the scatter")
    moves = market_moves(correlation, horizon, draws, seed)
    scatters = _correlated(scatter, draws, _stream(seed, _SCATTER))
    losses = {name: np.zeros(draws) for name in ("plain", "timing", "spread", "impact")}
    impact_costs = np.zeros(len(holdings))
    for i, held in enumerate(holdings):
        side = np.sign(held.quantity)
        mid = held.price * np.exp(held.volatility * moves[i])
        traded = held.vwap * np.exp(held.vwap_volatility * moves[i]) + held.scatter * scatters[i]
        quoted = mid - side * held.spread.draw(_stream(seed, _SPREAD, i), draws) / 2
        walk = average_price(
            held.quantity / held.normal_size, held.impact, _stream(seed, _IMPACT, i), draws
        )
        pushed = (mid - side * held.spread.mean / 2) * walk
        losses["plain"] += held.quantity * (held.price - mid)
        losses["timing"] += held.quantity * (held.vwap - np.maximum(traded, 0))
        losses["spread"] += held.quantity * (held.price - np.maximum(quoted, 0))
        losses["impact"] += held.quantity * (held.price - np.maximum(pushed, 0))
        impact_costs[i] = abs(1 - walk.mean())

    losses["bangia"] = losses["plain"] + sum(bangia_cost(held, confidence) for held in holdings)
    plan = None
    if (market := _linear_market(holdings, correlation)) is not None:
        plan = balanced_liquidation(
            np.array([held.quantity for held in holdings], dtype=float),
            market,
            float(ndtri(confidence)),
            waited=horizon,
            days=days,
            steps=steps,
            risk_aversion=risk_aversion,
        )
        cost = _stream(seed, _WAITING).normal(plan.expected_cost, np.sqrt(plan.variance), draws)
        losses["almgren_chriss"] = losses["plain"] + cost
    costs = [square_root_cost(held, square_root_coefficient) for held in holdings]
    if None not in costs:
        losses["square_root"] = losses["plain"] + sum(filter(None, costs))
    risks = {name: Risk.of(sample, confidence) for name, sample in losses.items()}
    return Measures(risks, losses, plan, impact_costs)


def market_moves(correlation: FloatArray, horizon: float, draws: int, seed: int) -> FloatArray:
    """``ε √horizon``, which every measure shares: (assets, draws)."""
    return np.asarray(_correlated(correlation, draws, _stream(seed, _MARKET)) * np.sqrt(horizon))


def _stream(seed: int, source: int, asset: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed, source, asset])


def _correlated(matrix: FloatArray, draws: int, rng: np.random.Generator) -> FloatArray:
    return covariance_root(matrix) @ rng.standard_normal((len(matrix), draws))


def _linear_market(holdings: Sequence[Holding], correlation: FloatArray) -> LinearImpact | None:
    impacts = [linear_impacts(held) for held in holdings]
    if None in impacts:
        return None
    deviation = np.array([held.price * held.volatility for held in holdings])
    fixed = np.array([held.spread.mean / 2 for held in holdings])
    return LinearImpact(correlation * np.outer(deviation, deviation), fixed, *np.array(impacts).T)


def average_price(
    pieces: float, impact: Distribution, rng: np.random.Generator, draws: int
) -> FloatArray:
    """Average price of a liquidation, over the quote before it: Muranaga and Ohsawa, footnote 13.

    Piece ``i`` trades at ``Pᵢ = Pᵢ₋₁ exp(∓λᵢ Vᵢ / NMS)``; the last piece may be a part of one.
    Up to 32 pieces each draw their own λ. More are taken in at most 32 blocks: a block draws the
    sum of its λ from the distribution of that sum and shares it evenly among its pieces, so the
    work grows only with the logarithm of the position.

    Parameters
    ----------
    pieces
        The position in normal market sizes: positive to sell, negative to buy back.
    """
    direction, (whole, part) = -np.sign(pieces), divmod(abs(pieces), 1.0)
    length = max(1, -(-int(whole) // _BLOCKS))
    full, rest = divmod(int(whole), length)
    blocks = [(float(length), impact.sum_of(length))] * full
    blocks += [(float(rest), impact.sum_of(rest))] if rest else []
    blocks += [(part, impact.scaled(part))] if part else []

    level, total = np.zeros(draws), np.zeros(draws)
    for size, move in blocks:
        change = np.minimum(direction * move.draw(rng, draws), 100.0)  # exp must stay finite
        first = change / max(size, 1.0)
        mean = np.exp(level + first) * exprel(change) / exprel(first)  # of a geometric series
        total += size * np.minimum(mean, FURTHEST_RISE)
        level = np.minimum(level + change, np.log(FURTHEST_RISE))
    return total / abs(pieces)
