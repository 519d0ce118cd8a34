"""What each command will write into ``--out``, so that a clash is refused before the work."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..reporting.ownership import check_input, writing_into
from ..reporting.storage import ALWAYS_WRITTEN, check_folder, writing

FILES = {
    "run": "outcomes prices holdings profit accounts auctions",
    "list": "main scenarios",
    "compare": "comparison outcomes",
    "sweep": "cells sensitivity",
    "stress": "ranking losses moves trades feedback hedging_flow spillover",
    "warning": "scores readings markets",
    "calibrate": "parameters",
    "realism": "main moments",
    "learn": "held_out reaction trader.npz",
    "var": "methods assets positions scenarios",
    "backtest": "forecasts scores positions",
    "lvar": "measures holdings",
    "factors": "components scores shocks shocks.toml",
    "aggregate": "main firms desks counterparties deltas draws gains mapping shocks",
    "inspect": "series series.csv",
    "gamma": "profile options",
    "feedback": "estimates",
    "liquidity": "main lambda spread portfolio.toml",
    "capital": "ladder charges legs",
    "immunize": "frontier holdings bonds",
    "hedging": "adjustments variations",
}
"""The usual files of each command; a bare name is a Parquet table. A clash with any other file is
found when the results are saved, and nothing is replaced then either."""

_WITH_OPTION = {
    ("run", "animate"): "crash.gif",
    ("stress", "shocks"): "shocks.toml",
    ("learn", "teacher"): "teacher.toml",
}
_CHANGES = ("overrides", "paths", "seed", "variant")


def files_of(command: str, options: Mapping[str, Any]) -> list[str]:
    """The names that a command with these options is known to write."""
    names = [name if "." in name else f"{name}.parquet" for name in FILES.get(command, "").split()]
    if command == "run" and options.get("keep") == 0:
        names = ["outcomes.parquet"]
    asked = [
        name for (own, key), name in _WITH_OPTION.items() if own == command and options.get(key)
    ]
    return [*ALWAYS_WRITTEN, *names, *asked]


@contextmanager
def guarding(command: str, options: Mapping[str, Any]) -> Iterator[None]:
    """While a command runs, nothing that it reads and no file of the user's can be replaced."""
    with ExitStack() as stack:
        if options.get("out") is not None and command != "init":  # which saves no results
            folder, names = Path(options["out"]), files_of(command, options)
            changing = [*_CHANGES, *["shocks"] * (command == "run")]
            changed = any(options.get(name) not in (None, (), []) for name in changing)
            check_folder(folder)
            with writing(folder):
                stack.enter_context(writing_into(folder, command, names, changes_scenario=changed))
        for plugin in options.get("plugins") or ():
            check_input(Path(plugin))
        yield
