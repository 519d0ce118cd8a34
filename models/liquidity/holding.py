"""One position with all that is known of its market, and its costs that need no simulation."""

from dataclasses import dataclass

import numpy as np

from .distribution import Distribution


@dataclass(frozen=True)
class Holding:
    """A position and its liquidity. Prices, scatter and spread are in money per unit."""

    quantity: float
    """Units held; negative when short."""
    price: float
    """The mid price at which the position is marked."""
    volatility: float
    """Standard deviation of the mid's daily log change."""
    vwap: float
    vwap_volatility: float
    """Standard deviation of the VWAP's daily log change."""
    scatter: float
    """Standard deviation of trade prices around their day's VWAP."""
    spread: Distribution
    """Ask less bid."""
    normal_size: float
    """Units in an average trade."""
    impact: Distribution
    """λ: the change in the log quote that a trade of normal size causes."""
    daily_volume: float | None = None
    """Units traded in a day."""
    temporary_impact: float | None = None
    """Almgren and Chriss's η: the price concession for each unit a day of selling speed."""
    permanent_impact: float | None = None
    """Their γ: the lasting price move for each unit sold."""
    impact_known: bool = True
    """False where ``impact`` is a zero that stands in for a missing λ."""

    @property
    def value(self) -> float:
        """Money at the mid; negative when short."""
        return self.quantity * self.price

    @property
    def has_impact(self) -> bool:
        """Whether trading moves the price at all. With λ = 0, no model assumes that it does.

        With no λ, the models that need only a daily volume still apply.
        """
        return self.impact.mean > 0 if self.impact_known else self.daily_volume is not None


def half_spread_cost(holding: Holding) -> float:
    """The cost of crossing the average spread."""
    return abs(holding.quantity) * holding.spread.mean / 2


def bangia_cost(holding: Holding, confidence: float) -> float:
    """``½ |quantity| (S̄ + a σ)``, from Bangia, Diebold, Schuermann and Stroughair (1999).

    They choose ``a`` so that ``S̄ + a σ`` covers the confidence level; here that point is read
    from the spread's distribution.
    """
    return abs(holding.quantity) * holding.spread.quantile(confidence) / 2


def square_root_cost(holding: Holding, coefficient: float) -> float | None:
    """Half the spread, plus the average impact under the square-root law; None without a volume.

    An order of ``Q`` moves the price by ``Y σ √(Q / daily volume)``. The move builds up as the
    order fills, so the average unit pays two thirds of it.
    """
    if not holding.has_impact:
        return half_spread_cost(holding)
    if holding.daily_volume is None:
        return None
    peak = coefficient * holding.volatility * np.sqrt(abs(holding.quantity) / holding.daily_volume)
    return half_spread_cost(holding) + float(abs(holding.value) * 2 / 3 * peak)


def linear_impacts(holding: Holding) -> tuple[float, float] | None:
    """Almgren and Chriss's η and γ: as stated, or by their rule of thumb; None without a volume.

    By the rule, selling at 1% of daily volume a day costs one spread while it lasts, and selling
    10% of a day's volume lowers the price by one spread for good.
    """
    eta, gamma = holding.temporary_impact, holding.permanent_impact
    if not holding.has_impact:
        return eta or 0.0, gamma or 0.0
    if holding.daily_volume is not None:
        slope = holding.spread.mean / holding.daily_volume
        eta, gamma = 100 * slope if eta is None else eta, 10 * slope if gamma is None else gamma
    return None if eta is None or gamma is None else (eta, gamma)
