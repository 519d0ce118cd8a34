"""Liquidation that balances impact against waiting: Almgren and Chriss (2000)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize_scalar

from ..arrays import TRADING_DAYS, FloatArray
from ..errors import InputError
from ..labels import by_label, labels_of, matrix_by_label

LONGEST_DAYS = float(TRADING_DAYS)
"""No balanced liquidation takes longer than this."""

_SHORTEST_DAYS = 1e-6
_FINE_STEPS = 200


@dataclass(frozen=True)
class LinearImpact:
    """A market in which selling ``n`` units in ``τ`` days costs ``ε + η n / τ`` on each of them
    and lowers the price for good by ``γ n``. Each array has one entry an asset; pandas objects
    are matched by label.
    """

    covariance: FloatArray
    """Of daily price changes, in money per unit."""
    fixed: FloatArray
    """ε: half the spread."""
    temporary: FloatArray
    """η."""
    permanent: FloatArray
    """γ."""


@dataclass(frozen=True)
class Liquidation:
    """A schedule and the mean and variance of its cost."""

    days: float
    risk_aversion: float
    kappa: FloatArray
    """Rates of decay of the holdings, per day: one for each independent combination of assets."""
    holdings: FloatArray
    """Units still held after each step, from the start: ``(steps + 1, assets)``."""
    expected_cost: float
    variance: float


def liquidate(
    quantity: FloatArray,
    market: LinearImpact,
    days: float,
    risk_aversion: float,
    steps: int | None = None,
) -> Liquidation:
    """The schedule that minimises ``E + risk_aversion × V``.

    For one asset ``x(t) = X sinh(κ(T − t)) / sinh(κT)``, with
    ``2 (cosh κτ − 1) / τ² = risk_aversion σ² / η̃`` and ``η̃ = η − γτ/2``; several assets are first
    rotated into combinations that each follow this rule. With ``nₖ`` sold in step ``k``,
    ``E = Σ (γX²/2 + ε Σ|nₖ| + η̃ Σnₖ²/τ)`` and ``V = τ Σ xₖᵀ C xₖ``.
    Without ``steps``, trading is continuous: ``η̃ = η``, on a grid of 200 steps.
    """
    quantity, market = _matched(quantity, market)
    tau = days / (steps or _FINE_STEPS)
    eta = market.temporary - (market.permanent * tau / 2 if steps else 0.0)
    if np.any(eta < 0):
        raise InputError(
            "with steps this long, permanent impact outweighs temporary impact and no schedule "
            "is best. Give more steps or fewer days."
        )
    # In units of each position the problem is well scaled, whatever the assets' prices.
    cost, risk = eta * quantity**2, market.covariance * np.outer(quantity, quantity)
    floor = np.maximum(cost, 1e-12 * (cost.max() or 1.0))
    urgency, modes = eigh(risk, np.diag(floor))
    kappa = 2 * np.arcsinh(tau * np.sqrt(risk_aversion * np.maximum(urgency, 0)) / 2) / tau
    rate = np.maximum(kappa, 1e-9 / days)
    time = np.linspace(0, days, (steps or _FINE_STEPS) + 1)[:, None]
    left = np.exp(-rate * time) * np.expm1(-2 * rate * (days - time)) / np.expm1(-2 * rate * days)
    holdings = (left * (modes.T @ floor)) @ modes.T * quantity
    sold = -np.diff(holdings, axis=0)
    expected = market.permanent @ quantity**2 / 2 + market.fixed @ np.abs(sold).sum(axis=0)
    expected += eta @ (sold**2).sum(axis=0) / tau
    variance = tau * np.sum(holdings[1:] @ market.covariance * holdings[1:])
    return Liquidation(days, risk_aversion, kappa, holdings, float(expected), max(variance, 0.0))


def balanced_liquidation(
    quantity: FloatArray,
    market: LinearImpact,
    z: float,
    *,
    waited: float = 0.0,
    days: float | None = None,
    risk_aversion: float | None = None,
    steps: int | None = None,
) -> Liquidation:
    """The liquidation with the least value at risk, ``E + z √(waited × XᵀCX + V)``.

    The horizon is the best one for selling at a constant speed, where ``E`` falls as ``ηX²/T`` and
    ``V`` rises as ``XᵀCX T/3``. Within it, the risk aversion is the best one. Either may be given.

    Parameters
    ----------
    z
        The normal quantile at the confidence level.
    waited
        Days for which the whole position is held before the first trade.
    """
    quantity, market = _matched(quantity, market)
    impact = float(market.temporary @ quantity**2)
    daily = max(float(quantity @ market.covariance @ quantity), 0.0)
    if impact == 0 and days is None:
        nothing = np.zeros_like(quantity)
        cost = float(market.permanent @ quantity**2 / 2 + market.fixed @ np.abs(quantity))
        return Liquidation(0.0, 0.0, nothing, np.stack([quantity, nothing]), cost, 0.0)

    def at_constant_speed(log_days: float) -> float:
        return float(
            impact / np.exp(log_days) + z * np.sqrt(daily * (waited + np.exp(log_days) / 3))
        )

    if days is None:
        bounds = np.log([_SHORTEST_DAYS, LONGEST_DAYS])
        days = float(np.exp(minimize_scalar(at_constant_speed, bounds=bounds).x))
    if risk_aversion is not None or daily == 0:
        return liquidate(quantity, market, days, risk_aversion or 0.0, steps)

    # At the best schedule, risk aversion is the slope of z √(…) in V; iterate to that point.
    plan = liquidate(quantity, market, days, 0.0, steps)
    for _ in range(20):
        variance = max(waited * daily + plan.variance, 1e-12 * daily)
        plan = liquidate(quantity, market, days, z / (2 * np.sqrt(variance)), steps)
    return plan


def _matched(quantity: FloatArray, market: LinearImpact) -> tuple[FloatArray, LinearImpact]:
    """Both as arrays, in the order of the first of them that has labels."""
    names = next(filter(None, map(labels_of, [quantity, *vars(market).values()])), None)
    costs = (market.fixed, market.temporary, market.permanent)
    return by_label(quantity, names, "quantities"), LinearImpact(
        matrix_by_label(market.covariance, names, "covariances"),
        *(by_label(cost, names, "costs of trading") for cost in costs),
    )
