"""What Mesa's ``batch_run`` and ``SolaraViz`` expect of a model: seeds, and a data collector."""

from __future__ import annotations

import copy
import inspect
import math
import numbers
from functools import partial
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from ....models.errors import InputError

if TYPE_CHECKING:
    from .model import Market


def chosen_seed(seed: Any, rng: Any) -> int | None:
    """The whole number that Mesa's ``seed`` or ``rng`` stands for; None if neither is given."""
    if seed is not None and rng is not None:
        raise InputError("give `seed` or `rng`, not both.")
    given = rng if seed is None else seed
    if given is None:
        return None
    if isinstance(given, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(given).integers(2**63))
    if isinstance(given, str) and given.strip().isdecimal():  # from a text box of SolaraViz
        return int(given)
    if isinstance(given, numbers.Real) and float(given) >= 0 and float(given).is_integer():
        return int(given)  # type: ignore[call-overload, no-any-return]
    raise InputError(f"a seed is a whole number from 0, or a NumPy generator, not {given!r:.60}.")


def batch_iteration(market: Market) -> int:
    """The iteration of ``batch_run`` that is constructing this market; 0 if none is.

    Mesa counts on a model without a seed to differ each time, and does not tell it the iteration.
    A scenario always has a seed, so the number is read from the caller of the constructor.
    """
    frame = inspect.currentframe()
    frame = frame and frame.f_back
    while frame and frame.f_code.co_name == "__init__" and frame.f_locals.get("self") is market:
        frame = frame.f_back
    if frame and frame.f_globals.get("__name__") == "mesa.batchrunner":
        return int(frame.f_locals.get("iteration", 0))
    return 0


def unused(collector: mesa.DataCollector) -> mesa.DataCollector:
    """The collector, or an empty copy if it holds another market's records.

    Mesa looks a step up by its place in the records, so it would read the first market's.
    """
    records = ("_agent_records", "_agenttype_records", "_collection_steps")
    if not any(collector.model_vars.values()) and not any(vars(collector).get(r) for r in records):
        return collector
    empty = copy.copy(collector)
    empty.model_vars = {name: [] for name in collector.model_vars}
    empty.tables = {name: {key: [] for key in table} for name, table in collector.tables.items()}
    vars(empty).update({r: type(kept)() for r, kept in vars(collector).items() if r in records})
    return empty


def price_collector(market: Market) -> mesa.DataCollector:
    """Collects each asset's mean price over the paths, under the asset's name."""
    weights = enumerate((market.start_price / market.paths).tolist())
    means = (partial(_weighted_prices, column, weight) for column, weight in weights)
    return mesa.DataCollector(dict(zip(market.assets, means, strict=True)))


def _weighted_prices(column: int, weight: float, market: Market) -> float:
    if market.paths == 1:  # where NumPy's overhead would be a twentieth of the step
        return weight * math.exp(market.x.item(column))
    return weight * float(np.exp(market.x[:, column]).sum())
