"""From a ``[curves.NAME]`` table to its bonds, each of which is then an asset like any other."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ....models.arrays import FloatArray
from ....models.covariance import check_correlation
from ....models.errors import InputError, located, unknown, within
from ....models.rates.curves import BASIS_POINT
from ....models.rates.tenors import tenor_label
from ....models.rates.traded_curve import TradedCurve
from ...data import SeriesOptions
from .inputs import Inputs
from .keys import AssetKeys, CurveKeys, ScenarioKeys

if TYPE_CHECKING:
    import pandas as pd

    from ...data.yields import YieldHistory

_DAYS, _FEWEST_CHANGES = 1000, 20
_RESIDUAL_RISK, _CORRELATION = 100.0, 0.9


@dataclass(frozen=True)
class CurveBonds:
    """One curve in the terms of ``[assets]``."""

    curve: TradedCurve
    keys: dict[str, AssetKeys]
    histories: dict[str, pd.Series]
    """The prices that the history of yields implies."""
    correlation: FloatArray


def curve_bonds(keys: ScenarioKeys, inputs: Inputs) -> list[CurveBonds]:
    """Every curve's bonds. They follow the scenario's other assets, curve by curve."""
    curves: list[CurveBonds] = []
    taken = list(keys.assets)
    for name, given in keys.curves.items():
        with within(f"curves.{name}"):
            curves.append(_bonds(name, given, len(taken), keys.agents, inputs))
            if twice := [bond for bond in curves[-1].keys if bond in taken]:
                raise InputError(f"there is an asset named '{twice[0]}' already. Rename one.")
        taken += curves[-1].keys
    return curves


def _bonds(
    name: str, given: CurveKeys, first: int, agents: Mapping[str, Any], inputs: Inputs
) -> CurveBonds:
    past = _history(given, inputs)
    years = np.array(given.maturities) if past is None else past.columns.to_numpy(float)

    def stated(key: str) -> FloatArray | None:
        figures = getattr(given, key)
        if isinstance(figures, list) and len(figures) != len(years):
            raise InputError(
                f"{key}: give one number, or one for each of the {len(years)} maturities "
                f"({', '.join(map(tenor_label, years))}), not {len(figures)}."
            )
        return None if figures is None else np.full(len(years), figures, dtype=float)

    yields = stated("yields")
    if yields is None:
        assert past is not None
        yields = past.iloc[0 if given.news == "replay" else -1].to_numpy()
    curve = TradedCurve(name, years, yields, first)
    per_point = -curve.log_prices(1)
    risk = _residual_risk(per_point, stated("residual_risk"), stated("depth"), agents)
    volatility, volume = stated("volatility"), stated("daily_volume")
    bonds, histories = {}, {}
    for at, bond in enumerate(curve.assets):
        bonds[bond] = AssetKeys.model_construct(
            price=100.0,
            volatility=None if volatility is None else float(volatility[at] * per_point[at]),
            residual_risk=float(risk[at]),
            daily_volume=None if volume is None else float(volume[at]),
            news=given.news,
            public=given.public,
        )
        if past is not None:
            histories[bond] = 100 * np.exp(-curve.duration[at] * (past.iloc[:, at] - yields[at]))
    with located("correlation"):
        return CurveBonds(curve, bonds, histories, _correlation(given, years, past))


def _history(given: CurveKeys, inputs: Inputs) -> pd.DataFrame | None:
    """Par yields by date, with a column for each of the curve's maturities."""
    if given.history is None:
        return None
    import pandas as pd

    options = SeriesOptions(**given.model_dump(include=set(SeriesOptions.model_fields)))
    with located("history"):
        history = inputs.read(_read, inputs.find(given.history), options, given.unit, given.kind)
    inputs.notes += history.notes
    if history.is_converted:
        inputs.corrections.append("a history of yields is read in its own unit and kind")
    quoted = {tenor_label(years): at for at, years in enumerate(history.years)}
    wanted = [tenor_label(years) for years in given.maturities or history.years]
    if lacking := [label for label in wanted if label not in quoted]:
        raise InputError(
            f"maturities: the history has an {unknown('maturity', lacking[0], quoted)}"
        )
    frame = pd.DataFrame(history.par, pd.DatetimeIndex(history.dates), history.years)
    return frame.iloc[:, [quoted[label] for label in wanted]]


def _read(source: Any, options: SeriesOptions, unit: str | None, kind: str | None) -> YieldHistory:
    from ...data.yields import read_yields

    return read_yields(
        source, options, unit=unit, kind=kind, days=None if options.start else _DAYS + 1
    )


def _residual_risk(
    per_point: FloatArray,
    stated: FloatArray | None,
    depth: FloatArray | None,
    agents: Mapping[str, Any],
) -> FloatArray:
    """In log price. An announced sale ``q`` of one bond lowers its log price by ``q risk² / τ``."""
    if depth is None:
        if stated is not None and stated.min() <= 0:
            raise InputError("residual_risk: must be above 0 at every maturity.")
        return per_point * (_RESIDUAL_RISK if stated is None else stated)
    given = [table.get("risk_tolerance") for table in agents.values() if table.get("enabled", True)]
    tolerance = sum(size for size in given if isinstance(size, int | float) and 0 < size < np.inf)
    if not tolerance:
        raise InputError(
            "depth: value investors supply it, in proportion to their risk_tolerance. Add a table "
            '[agents.funds] with type = "informed" and a risk_tolerance above 0.'
        )
    return np.asarray(np.sqrt(tolerance * per_point / depth))


def _correlation(given: CurveKeys, years: FloatArray, past: pd.DataFrame | None) -> FloatArray:
    if isinstance(given.correlation, list):
        return check_correlation(given.correlation, len(years))
    if given.correlation is not None or past is None:
        doublings = np.abs(np.log2(years[:, None] / years))
        neighbours = _CORRELATION if given.correlation is None else given.correlation
        return np.asarray(neighbours**doublings)
    changes = past.diff().dropna() / BASIS_POINT
    if len(changes) < max(_FEWEST_CHANGES, 2 * len(years)) or not changes.std().all():
        raise InputError(
            f"{len(changes)} daily changes are too few to estimate it, or a yield never moves. "
            "Widen from and to, or state it, as in correlation = 0.9."
        )
    return check_correlation(changes.corr().to_numpy(), len(years))
