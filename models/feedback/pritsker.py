"""Pritsker's (1997) static market in closed form, for any number of assets.

Informed investors know fundamental value ``θ``; the uninformed infer it from the price; noise
traders order ``n``; dealers hedge ``−Γ x``. With ``D`` the disclosed share of that hedge, the log
price ``x`` that clears the market solves::

    (K_I + K_U + Γ + (1 − D) C Γ) x = (I + C) (K_I θ + n)

    K_I = τ_I Σu⁻¹                      G = Σθ (Σθ + K_I⁻¹ Σn K_I⁻¹)⁻¹
    K_U = τ_U (Σu + Σθ − G Σθ)⁻¹        C = K_U G K_I⁻¹

The paper's appendix has ``D = 1``, and leaves ``τ_I`` out of the signal's noise, which is right
only for a tolerance of 1. ``D < 1`` adds Gennotte and Leland's hidden hedging. The algebra here
shares no code with the simulated market, whose first step it checks.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import InputError, unknown
from ..labels import by_label, labels_of, matrix_by_label

_PER_UNIT = 100.0
"""Moves of 1% in one unit of log price."""


@dataclass(frozen=True)
class StaticMarket:
    """One auction, in closed form. With one asset, plain numbers may stand for the matrices.

    DataFrames, and a Series or dict of gammas, are matched by label. Results are arrays in the
    order of ``assets``.

    Attributes
    ----------
    news
        Covariance ``Σθ`` of the change in log fundamental value.
    residual
        Covariance ``Σu`` of the long-run value that nobody knows.
    noise
        Covariance ``Σn`` of noise traders' orders, in money squared.
    informed
        Total risk tolerance of the informed investors, in money.
    uninformed
        Total risk tolerance of the uninformed; 0 is the case of symmetric information.
    gamma
        Dealers' gamma in each asset, in money per 1% move; negative when short options. An asset
        that a Series or dict leaves out has none.
    disclosed
        Share of the dealers' hedging that the uninformed know of, from 0 to 1.

    Examples
    --------
    >>> from aftershock.models.feedback import StaticMarket
    >>> market = StaticMarket(news=0.04, residual=0.04, noise=0.0, informed=400, gamma=-20)
    >>> round(market.feedback_ratio, 6), round(market.critical_gamma(), 6)
    (0.2, -100.0)
    """

    news: ArrayLike
    residual: ArrayLike
    noise: ArrayLike
    informed: float
    uninformed: float = 0.0
    gamma: ArrayLike | Mapping[str, float] = 0.0
    disclosed: float = 1.0

    def __post_init__(self) -> None:
        size = len(self._residual)
        for name in ("news", "residual", "noise"):
            _check_covariance(name, getattr(self, f"_{name}"), size)
        if np.linalg.matrix_rank(self._residual) < size:
            raise InputError("residual must leave every portfolio some risk; it is singular.")
        if not (0 < self.informed < np.inf and 0 <= self.uninformed < np.inf):
            raise InputError("informed must be above 0, and uninformed 0 or more.")
        if self._gamma.shape not in ((), (size,)) or not np.all(np.isfinite(self._gamma)):
            raise InputError(f"gamma must be one finite number, or {size}: one for each asset.")
        if not 0 <= self.disclosed <= 1:
            raise InputError(f"disclosed must be a share from 0 to 1, not {self.disclosed}.")

    @cached_property
    def assets(self) -> list[str] | None:
        """The order of every result: the labels of the first labelled matrix, or None."""
        named = (labels_of(matrix) for matrix in (self.news, self.residual, self.noise))
        return next((labels for labels in named if labels and not _is_numbered(labels)), None)

    def symmetric(self) -> "StaticMarket":
        """The same market with every value investor informed.

        Returns
        -------
        StaticMarket
        """
        return replace(self, informed=self.informed + self.uninformed, uninformed=0.0)

    @property
    def announced_impact(self) -> FloatArray:
        """Log price of asset ``i`` per unit of money of an announced purchase of asset ``j``.

        Past the critical gamma the equations still have a solution, but one in which buying
        lowers the price and that no auction reaches, so it is refused.
        """
        if self.feedback_ratio >= 1:
            raise InputError(
                f"hedging outweighs depth (feedback ratio {self.feedback_ratio:.4g}), so no "
                "stable price clears. Keep gamma above the critical gamma."
            )
        return np.asarray(np.linalg.inv(self._depth + self._hedging), dtype=float)

    @property
    def hidden_impact(self) -> FloatArray:
        """The same for a purchase that the uninformed cannot see: the liquidity sensitivity."""
        return self.announced_impact @ (self._identity + self._inference)

    @property
    def public_news_impact(self) -> FloatArray:
        """Log price of asset ``i`` per unit of log value of asset ``j`` that everybody learns."""
        return self.announced_impact @ self._depth

    @property
    def private_news_impact(self) -> FloatArray:
        """The same for news that only the informed see."""
        return self.hidden_impact @ self._informed_depth

    @property
    def covariance(self) -> FloatArray:
        """Covariance of the log prices: the paper's equation 5, and its last equation."""
        news, orders = self.private_news_impact, self.hidden_impact
        return news @ self._news @ news.T + orders @ self._noise @ orders.T

    @cached_property
    def feedback_ratio(self) -> float:
        """Share of a price move that hedging adds again; the market breaks at 1."""
        roots = np.linalg.eigvals(np.linalg.solve(self._depth, -self._hedging))
        real = roots.real[np.abs(roots.imag) <= 1e-9 * np.abs(roots)]
        return float(real.max()) if real.size else 0.0

    def critical_gamma(self, asset: int | str = 0) -> float:
        """Gamma in one asset at which no price clears, the other assets' gammas as they are.

        Changing one gamma is a rank-one change of the market's slope, so the determinant is linear
        in it and has this one root.

        Parameters
        ----------
        asset
            Its position, or its label.

        Returns
        -------
        float
            Money per 1% move; ``-inf`` if no short book breaks the market.
        """
        if isinstance(asset, str):
            if asset not in (names := self.assets or []):
                raise InputError(unknown("asset", asset, names))
            asset = names.index(asset)
        others = self._hedging.copy()
        others[:, asset] = 0.0
        response = np.linalg.solve(self._depth + others, self._weight[:, asset])[asset]
        return float(-1 / (_PER_UNIT * response)) if response > 0 else -np.inf

    @cached_property
    def _news(self) -> FloatArray:
        return self._matrix("news")

    @cached_property
    def _residual(self) -> FloatArray:
        return self._matrix("residual")

    @cached_property
    def _noise(self) -> FloatArray:
        return self._matrix("noise")

    @cached_property
    def _gamma(self) -> FloatArray:
        return by_label(self.gamma, self.assets, "gammas", fill=0.0)

    def _matrix(self, name: str) -> FloatArray:
        matrix = getattr(self, name)
        labels = labels_of(matrix)
        if labels and self.assets and len(labels) > len(self.assets):
            stranger = next((label for label in labels if label not in self.assets), labels[-1])
            raise InputError(f"{name} has the {unknown('asset', stranger, self.assets)}")
        return np.atleast_2d(matrix_by_label(matrix, self.assets, f"covariances of {name}"))

    @cached_property
    def _identity(self) -> FloatArray:
        return np.eye(len(self._residual))

    @cached_property
    def _informed_depth(self) -> FloatArray:
        return np.asarray(self.informed * np.linalg.inv(self._residual), dtype=float)

    @cached_property
    def _gain(self) -> FloatArray:
        news, blur = self._news, self._residual / self.informed
        signal = news + blur @ self._noise @ blur
        return np.asarray(news @ np.linalg.pinv(signal, hermitian=True))

    @cached_property
    def _uninformed_depth(self) -> FloatArray:
        unknown = self._residual + (self._identity - self._gain) @ self._news
        return np.asarray(self.uninformed * np.linalg.inv(unknown), dtype=float)

    @property
    def _depth(self) -> FloatArray:
        return self._informed_depth + self._uninformed_depth

    @property
    def _inference(self) -> FloatArray:
        return self._uninformed_depth @ self._gain @ self._residual / self.informed

    @property
    def _weight(self) -> FloatArray:
        """What a unit of hedging counts for, once the uninformed have misread its hidden part."""
        return self._identity + (1 - self.disclosed) * self._inference

    @property
    def _hedging(self) -> FloatArray:
        return np.asarray(self._weight * _PER_UNIT * self._gamma)


def _is_numbered(labels: list[str]) -> bool:
    return labels == [str(place) for place in range(len(labels))]


def _check_covariance(name: str, matrix: FloatArray, size: int) -> None:
    if matrix.shape != (size, size) or not np.all(np.isfinite(matrix)):
        raise InputError(f"{name} must be a {size} by {size} covariance of finite numbers.")
    rounding = 1e-10 * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > rounding or np.linalg.eigvalsh(matrix)[0] < -rounding:
        raise InputError(
            f"{name} is no covariance: it must be symmetric, with no negative variance."
        )
