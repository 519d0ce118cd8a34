"""What the value at risk of a bond book and that of any other holdings have in common."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...models.sampling_error import Estimate
from ...models.var.tails import RiskForecast
from ..reporting.result import Reportable


class RiskResult(Reportable):
    """A forecast by each of several methods, of which the first gives the headline."""

    if TYPE_CHECKING:  # a field of one subclass, and computed on demand in the other

        @property
        def estimates(self) -> Mapping[str, RiskForecast]: ...

    @property
    def method(self) -> str:
        """The name of the first method."""
        return next(iter(self.estimates))

    @property
    def var(self) -> float:
        """Value at risk: a positive loss, in money or else as a fraction of value."""
        return self.estimates[self.method].var

    @property
    def es(self) -> float:
        """Expected shortfall: the mean loss beyond ``var``, in the same unit."""
        return self.estimates[self.method].es

    @property
    def var_estimate(self) -> Estimate:
        """``var`` with its simulation error and 95% interval, which are NaN without draws."""
        return self.estimates[self.method].var_estimate

    def to_frame(self) -> pd.DataFrame:
        """Every method's figures.

        Returns
        -------
        pandas.DataFrame
            One row a ``method``, with ``var``, ``es``, ``standard_error`` and ``converged``.
        """
        rows = [{"method": name, **figures(risk)} for name, risk in self.estimates.items()]
        return pd.DataFrame(rows).astype({"standard_error": float})


def figures(risk: RiskForecast) -> dict[str, Any]:
    """A forecast under its JSON keys."""
    return {key: getattr(risk, key) for key in ("var", "es", "standard_error", "converged")}
