"""The methods in words, and the wording that ``var`` and ``backtest`` share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ...models.var.methods import GROUPS, METHODS, find_method
from ..reporting.answer import Answer
from ..reporting.formats import listing, number, percent
from ..reporting.page import Table

if TYPE_CHECKING:
    from .exposure import Exposure


def methods_table(names: Iterable[str]) -> Table:
    """What each method does, and what the papers call it."""
    rows = [(m.name, ", ".join(m.aliases), m.description) for m in map(find_method, names)]
    return Table(pd.DataFrame(rows, columns=["Method", "Also called", "What it rests on"]))


def methods_answer() -> Answer:
    """Every method and group."""
    opening = [f"Give `method` a name, a paper's label, or a group: {listing(list(GROUPS))}."]
    return Answer("var", "Value-at-risk methods", {}, opening, [methods_table(METHODS)])


def loss_format(exposure: "Exposure") -> Callable[[float], str]:
    """Money for a portfolio, and percent of value for weights or one series."""
    return number if exposure.positions.in_money else _share


def _share(share: float) -> str:
    return percent(share, 2) if abs(share) < 1e6 else number(share)


def subject(exposure: "Exposure") -> str:
    """A name for what is measured, fit for a title."""
    positions, prices = exposure.positions, exposure.history.source
    names = positions.named("asset")
    if Path(positions.source).is_file():
        held = Path(positions.source).name
    elif len(exposure.history.names) == 1 and not positions.in_money:
        title = Path(prices).name
        held = names[0] if prices.startswith("the Series") else f"{title} ({names[0]})"
    else:
        held = some(names, "assets")
    return held + (f" against {benchmark_name(exposure)}" if exposure.benchmark else "")


def benchmark_name(exposure: "Exposure") -> str:
    """The benchmark's file, or its one series."""
    assert exposure.benchmark
    index = exposure.benchmark.positions
    if len(names := index.named("asset")) == 1:
        return names[0]
    return Path(index.source).name if Path(index.source).is_file() else "the benchmark"


def some(names: list[str], others: str, most: int = 5) -> str:
    """A list that stays short: ``a, b, c, d and 7 other methods``."""
    if len(names) <= most:
        return listing(names)
    return listing([*names[: most - 1], f"{len(names) - most + 1} other {others}"])


def days(horizon: float) -> str:
    """``1 day``, ``21 days``, ``0.5 days``."""
    return f"{horizon:,.6g} day{'' if horizon == 1 else 's'}"
