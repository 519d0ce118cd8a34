"""Refusing, before it starts, work that cannot fit in memory or could never be finished.

Memory is estimated from below, so that nothing which would fit is refused.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import psutil

from ....agents.orders import plain_schedule
from ....models.arrays import TRADING_DAYS
from ....models.errors import InputError
from .randomness import BLOCK

if TYPE_CHECKING:
    from .model import Market
    from .spec import MarketSpec

MOST_STEPS, MOST_AUCTIONS = 10**8, 10**14
MOST_TABLES = {
    "assets": 10_000,
    "curves": 1_000,
    **dict.fromkeys(("agents", "shocks", "policies"), 500_000),
}
LARGEST_CHUNK = 16 * BLOCK
TASK_BYTES = 250
"""Of the record that a job keeps of each of its chunks."""

_MOST_OWN_STRIKES = 500_000
_SPARE_MEMORY, _ALWAYS_FREE = 0.8, 2**27
_OPTION_BYTES, _MOST_VALUATIONS, _STEPS_COUNTED = 200, 10**11, 1_000


def check_memory(needed: float, what: str, fix: str) -> None:
    """Refuse ``what``, a plural subject, if it needs more bytes than are free."""
    if needed <= _ALWAYS_FREE:
        return
    if needed > _SPARE_MEMORY * (free := psutil.virtual_memory().available):
        raise InputError(
            f"{what} need about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is "
            f"free. {fix}"
        )


def check_length(steps: int, paths: int = 1, fix: str = "Ask for fewer steps.") -> None:
    """Refuse a study that would take days on one path, or a month on all of them together."""
    if steps > MOST_STEPS:
        raise InputError(f"{steps:,} steps are too many; {MOST_STEPS:,} is the most. {fix}")
    if steps * paths > MOST_AUCTIONS:
        raise InputError(
            f"{paths:,} paths in all, of {steps:,} steps each, are too many auctions; "
            f"{MOST_AUCTIONS:,} is the most. Ask for fewer paths or steps."
        )


def check_tables(tables: Mapping[str, Any]) -> None:
    """Refuse a scenario with too many named tables, before any of them is read."""
    for section, most in MOST_TABLES.items():
        if isinstance(named := tables.get(section), Mapping) and len(named) > most:
            fix = "Put like traders in one table, with members." if section == "agents" else ""
            raise InputError(
                f"{section}: {len(named):,} tables are too many; {most:,} is the most. "
                f"{fix or 'Leave some out.'}"
            )


def check_books(spec: MarketSpec) -> None:
    """Refuse dealers whose members have more options of their own than can be valued."""
    books, valuations = dict[str, int](), 0
    for name, entry in spec.agents.items():
        given = entry.parameters
        if "option_book" in entry.kind.capabilities and vars(given).get("strike_spread"):
            days = [line.expiry_days for line in given.options or ()]
            days = list(TRADING_DAYS * entry.data.years) if entry.data else days
            if given.members > _MOST_OWN_STRIKES:
                raise InputError(
                    f"agents.{name}.members: {given.members:,} dealers with their own strikes are "
                    f"too many; {_MOST_OWN_STRIKES:,} is the most. Their strikes lie evenly, so a "
                    "thousand give almost the same book."
                )
            books[name] = given.members * len(days)
            steps = min(_steps_apart(spec, given, min(days, default=0)), _STEPS_COUNTED)
            valuations += books[name] * min(spec.paths, LARGEST_CHUNK) * steps
    if not books:
        return
    place, options = f"agents.{max(books, key=books.__getitem__)}.members", sum(books.values())
    what = f"{place}: {options:,} options at members' own strikes"
    fix = "Use fewer members, or remove strike_spread."
    check_memory(_OPTION_BYTES * options, what, fix)
    if valuations > _MOST_VALUATIONS:
        raise InputError(
            f"{what} must be valued path by path, since they roll or implied volatility moves. "
            f"That takes {valuations:,} valuations, and {_MOST_VALUATIONS:,} is the most. {fix}"
        )


def _steps_apart(spec: MarketSpec, dealer: Any, first_expiry_days: float) -> int:
    """The steps in which a book differs from path to path, so that no table of it is shared."""
    asset = spec.assets.get(dealer.asset) or next(iter(spec.assets.values()))
    if asset.implied_volatility.realised or asset.implied_volatility.fall:
        return spec.steps
    return max(spec.steps - int(first_expiry_days * spec.steps_per_day), 0) if dealer.roll else 0


def check_state(spec: MarketSpec, paths: int, matrices: int = 0) -> None:
    """Refuse a market too large to step, with so many matrices of assets on each path."""
    assets, traders = len(spec.assets), len(spec.agents)
    figures = assets * (4 + 4 * traders + matrices * assets)
    what = f"{paths:,} paths at once, with {assets:,} assets and {traders:,} traders,"
    check_memory(8 * paths * figures, what, "Ask for fewer paths, assets or traders.")


def matrices_per_path(market: Market) -> int:
    """How many matrices of assets each path has to itself in an auction, at least."""
    if len(market.assets) == 1:
        return 0
    traders = [trader for trader in market.traders.values() if not trader.frozen]
    if any(t.restrictions or (t.reacts and plain_schedule(t) is None) for t in traders):
        return 5
    if any(getattr(trader, "book", None) is not None for trader in traders):
        return 5
    averse = any(getattr(trader.parameters, "volatility_aversion", 0) for trader in traders)
    return 2 if averse and market.spec.steps > 1 else 0
