"""``make bench``, or ``make bench ROWS="mesa chain"`` for some of the table."""

import os
import platform
import sys
from collections.abc import Iterator

from threadpoolctl import threadpool_limits

from aftershock.simulator.reporting.storage import versions

from . import engine, garch_refits, reading, scale, ticks
from .measuring import Row, faster


def garch_rows() -> Iterator[Row]:
    ours, theirs, shortfall = garch_refits.measure()
    figures = f"{ours:.2f} s against {theirs:.1f} s"
    yield faster("500 rolling GARCH refits, beside arch", ours, theirs, 20, figures)
    name = "Their worst log-likelihood, below arch's by"
    yield Row(name, "", f"{shortfall:.0e}", "at most 1e-3", shortfall <= 1e-3)


GROUPS = {
    "mesa": engine.mesa_rows,
    "random": engine.random_rows,
    "chain": engine.chain_rows,
    "garch": garch_rows,
    "workers": scale.worker_rows,
    "growth": scale.growth_rows,
    "memory": scale.memory_rows,
    "start": scale.start_rows,
    "reading": reading.reading_rows,
    "ticks": ticks.tick_rows,
}


def main(names: list[str]) -> None:
    if not set(names) <= set(GROUPS):
        sys.exit(f"Choose from: {', '.join(GROUPS)}.")
    libraries = ", ".join(f"{name} {version}" for name, version in versions().items())
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores; {libraries}\n")
    print("| Benchmark | Measured | Result | Target | Met |\n|---|---|---|---|---|")
    with threadpool_limits(1):
        for name in names or GROUPS:
            for row in GROUPS[name]():
                met = "" if row.met is None else "yes" if row.met else "**no**"
                cells = (row.name, row.figures, row.result, row.target, met)
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
