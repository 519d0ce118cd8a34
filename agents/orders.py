"""A trader's order: its demand after freezing and restrictions, checked, with its slope."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..models.arrays import FloatArray
from ..models.clearing import Sample
from ..models.errors import InputError
from .schedule import Schedule
from .trader import Restriction, Trader

_NUDGE = 1e-7
_STEEP = 0.05  # of the market's depth: such a difference may have straddled a step in demand
_RESTRICTED_RESOLUTION = 0.01


def plain_schedule(trader: Trader) -> Schedule | None:
    """The trader's whole order as a schedule; None if Python must be asked at each price."""
    if trader.frozen:
        return trader._when_frozen
    return trader.schedule if _scheduled(trader) and not trader.restrictions else None


def order(trader: Trader, x: FloatArray) -> FloatArray:
    """What the trader bids to hold at log prices ``x``, less its starting holding."""
    if (schedule := plain_schedule(trader)) is not None:
        return schedule.at(x)
    return _checked_demand(trader, x, trader.restrictions)


def free_demand(trader: Trader, x: FloatArray) -> FloatArray:
    """Its demand at log prices ``x`` before freezing and restrictions, (paths, assets)."""
    return _checked_demand(trader, x, ())


def free_slope(trader: Trader, x: FloatArray) -> FloatArray:
    """The slopes of ``free_demand``, (1 | paths, assets, assets)."""
    if _scheduled(trader):
        schedule = trader.schedule
        linear = None if schedule.curves else schedule.slope
        return schedule.sample(x)[1] if linear is None else np.asarray(linear)
    if (slope := trader.slope(x)) is not None:
        return _as_matrices(trader, slope, x)
    return _differences(trader, x, free_demand(trader, x), free_demand)


def check_schedule(trader: Trader) -> None:
    """Raise ``InputError`` unless the schedule that a trader has set fits its market."""
    if not _scheduled(trader):
        return
    schedule, (paths, assets) = trader.schedule, trader.position.shape
    if not isinstance(schedule, Schedule):
        raise InputError(
            f"trader '{trader.name}' set its schedule to a {type(schedule).__name__}. Write "
            "self.schedule = Schedule(level), with a level of shape (paths, assets)."
        )
    shape = np.shape(schedule.level)
    rows, columns = (1, 1, *shape)[-2:]
    if len(shape) > 2 or rows not in (1, paths) or columns not in (1, assets):
        raise InputError(
            f"trader '{trader.name}' set a Schedule whose level has shape {shape}. Give (paths, "
            f"assets), here {(paths, assets)}, or (1, assets) for all paths. "
            "self.on_asset(amounts) makes that from one amount a path."
        )
    slope = schedule.slope
    if slope is not None and getattr(slope, "shape", ()) not in (
        (1, assets, assets),
        (paths, assets, assets),
    ):
        raise InputError(
            f"trader '{trader.name}' set a Schedule whose slope has shape {np.shape(slope)}. Give "
            f"an array of (paths, assets, assets), here {(paths, assets, assets)}, or one for all "
            f"paths, such as -100.0 * np.eye({assets})[None]."
        )
    if not math.isfinite(np.add.reduce(schedule.level, None)) or not (
        slope is None or math.isfinite(np.add.reduce(slope, None))
    ):
        raise InputError(
            f"trader '{trader.name}' set a Schedule with NaN or infinity at step "
            f"{trader.market.step_number}. Its level and slope must be finite."
        )


def _checked_demand(
    trader: Trader, x: FloatArray, restrictions: Sequence[Restriction]
) -> FloatArray:
    demand = np.asarray(trader.demand(x), dtype=float)
    if demand.shape == (len(x),):
        demand = trader.on_asset(demand)
    elif demand.shape != x.shape:
        demand = _broadcast(trader, demand, x)
    for restriction in restrictions:
        demand = restriction(x, demand)
    if not np.isfinite(demand).all():
        raise InputError(
            f"trader '{trader.name}' demanded NaN or infinity at step {trader.market.step_number}. "
            "Its demand must be finite at every price from 1/100 to 100 times the start."
        )
    return demand


def sample(trader: Trader, x: FloatArray) -> Sample:
    """The order, its slopes, and how far the auction may move before it asks again."""
    if (schedule := plain_schedule(trader)) is not None:
        return schedule.sample(x)
    demand = order(trader, x)
    slope = None if trader.restrictions else trader.slope(x)
    slope = _differences(trader, x, demand) if slope is None else _as_matrices(trader, slope, x)
    # Far from the last price the walk lengthens, or a collapse would take thousands of tries.
    haste = np.maximum(1, 10 * np.abs(x - trader.market.x).max(axis=1))
    if not _scheduled(trader):
        return demand, slope, trader.resolution * haste
    stride = _RESTRICTED_RESOLUTION * haste
    if trader.schedule.curves:
        stride = np.minimum(stride, trader.schedule.sample(x)[2])
    return demand, slope, stride


def _scheduled(trader: Trader) -> bool:
    return trader.on_schedule or type(trader).demand is Trader.demand


def _broadcast(trader: Trader, demand: FloatArray, x: FloatArray) -> FloatArray:
    if demand.shape == ():
        return trader.on_asset(np.full(len(x), demand))
    if demand.shape == (1, x.shape[1]):
        return demand + np.zeros(x.shape)
    raise InputError(
        f"trader '{trader.name}' returned a demand of shape {demand.shape}. Return (paths, assets) "
        f"like x, here {x.shape}, or (paths,) for its own asset."
    )


def _as_matrices(trader: Trader, slope: FloatArray, x: FloatArray) -> FloatArray:
    matrices = np.zeros((*x.shape, x.shape[1]))
    if np.ndim(slope) == 3:
        matrices += slope
    elif np.ndim(slope) == 2:
        matrices += slope[:, :, None] * np.eye(x.shape[1])
    else:
        matrices[:, trader.asset, trader.asset] = slope
    return matrices


def _differences(
    trader: Trader,
    x: FloatArray,
    demand: FloatArray,
    ask: Callable[[Trader, FloatArray], FloatArray] = order,
) -> FloatArray:
    """Forward differences; where they are steep, the gentler of forward and backward."""
    slopes = np.zeros((*x.shape, x.shape[1]))
    for asset in trader.watched:
        nudge = _NUDGE * (np.arange(x.shape[1]) == asset)
        rise = (ask(trader, x + nudge) - demand) / _NUDGE
        steep = np.abs(rise) > _STEEP * trader.market.scale
        if steep.any():
            behind = (demand - ask(trader, x - nudge)) / _NUDGE
            rise = np.where(steep & (np.abs(behind) < np.abs(rise)), behind, rise)
        slopes[:, :, asset] = rise
    return slopes
