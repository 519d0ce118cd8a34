"""The list of bundled scenarios and example files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from ..data import read_toml
from ..data.examples import bundled_examples, bundled_scenarios
from ..reporting.answer import Answer
from ..reporting.formats import count
from ..reporting.page import Chart, Section, Table
from ..reporting.result import Reportable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GROUPS = {
    "Start here": {"gamma-crash": "run", "spillover": "stress", "policy-study": "compare"},
    "Real episodes": {
        "october-1987": "run",
        "autumn-2008": "run",
        "february-2018": "run",
        "march-2020": "run",
        "gilts-2022": "run",
    },
    "Rules": dict.fromkeys(
        ("breaker-helps", "breaker-harms", "margin-helps", "margin-harms", "capital-rules"),
        "compare",
    ),
}
_OTHERS = "Other markets"
_NOT_RUN = {"early-warning": "warning", "sp500": "realism", "learned-funds": "stress"}
"""The other markets that were made for a command other than ``run``."""

_EXAMPLE_COMMANDS = (
    "var sample:sp500 sample:nasdaq sample:vix --portfolio index-options",
    "lvar tokyo-1996",
    "gamma invented-chain",
    "aggregate three-firms --market common-market",
    "factors invented-yields --portfolio curve-trade --premia curve-premia",
    "stress shimizu --shocks shimizu-shocks",
    "learn invented-positions sample:sp500 --column asset_managers",
    "capital basel-1996",
    "capital bank-book --yields invented-yields",
    "immunize italy-1993",
    "immunize invented-bonds --horizon 4",
    "hedging kambhu-1995",
)


@dataclass(frozen=True, repr=False)
class Catalogue(Reportable):
    """What comes with Aftershock. Each name stands wherever a file does.

    Attributes
    ----------
    scenarios
        Each one's ``name``, ``description`` and ``group``, and a command to ``try``.
    examples
        Each example input's ``name`` and ``file``, and a command to ``try``, if one takes it.
    """

    scenarios: Sequence[Mapping[str, str]]
    examples: Sequence[Mapping[str, str | None]]

    def to_frame(self) -> pd.DataFrame:
        """The scenarios.

        Returns
        -------
        pandas.DataFrame
            A row for each, by name.
        """
        return pd.DataFrame(self.scenarios).set_index("name")

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Which types of trader each scenario holds.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..reporting.style import BLUE, new_chart

        files = bundled_scenarios()
        pairs = [
            (trader["type"].replace("_", " "), each["name"])
            for each in self.scenarios
            for trader in read_toml(files[each["name"]])["agents"].values()
        ]
        figure, axes = new_chart("The traders in each bundled scenario", height=7, ax=ax)
        axes.scatter(*zip(*pairs, strict=True), color=BLUE, zorder=3)
        axes.grid(visible=True)
        axes.tick_params("x", labelrotation=90)
        axes.invert_yaxis()
        return figure

    def __repr__(self) -> str:
        names = ", ".join(each["name"] for each in self.scenarios)
        return f"<Catalogue: {count(len(self.examples), 'example input')}; scenarios {names}>"

    def _answer(self) -> Answer:
        tables = [
            Table(pd.DataFrame({group: s["try"], "What it shows": s["description"]} for s in own))
            for group in (*_GROUPS, _OTHERS)
            if (own := [s for s in self.scenarios if s["group"] == group])
        ]
        tables.append(Table(pd.DataFrame({"Example inputs": _EXAMPLE_COMMANDS})))
        return Answer(
            command="list",
            title="Bundled scenarios and examples",
            summary={"scenarios": self.scenarios, "examples": self.examples},
            opening=[
                "Type 'aftershock' and then any line below. Add --out DIR for a report.",
                "'aftershock init NAME' copies a scenario or an example input for you to edit.",
            ],
            shown=tables,
            sections=lambda: [Section("What is bundled", [*tables, Chart(self.plot())])],
            tables=lambda: {"scenarios": self.to_frame().reset_index()},
        )


def list() -> Catalogue:
    """List the bundled scenarios and example inputs.

    Returns
    -------
    Catalogue
        Their names, each with a command that takes it.

    Examples
    --------
    >>> import aftershock as af
    >>> af.list().to_frame().loc["gamma-crash", "try"]
    'run gamma-crash'
    """
    return Catalogue(_scenarios(), _examples())


def _scenarios() -> Sequence[dict[str, str]]:
    files = bundled_scenarios()
    placed = {name: (group, how) for group, own in _GROUPS.items() for name, how in own.items()}
    placed |= {name: (_OTHERS, _NOT_RUN.get(name, "run")) for name in files if name not in placed}
    return [
        {
            "name": name,
            "description": read_toml(files[name]).get("description", ""),
            "group": group,
            "try": f"{how} {name}",
        }
        for name, (group, how) in placed.items()
    ]


def _examples() -> Sequence[dict[str, str | None]]:
    return [
        {
            "name": name,
            "file": path.name,
            "try": next((line for line in _EXAMPLE_COMMANDS if name in line.split()), None),
        }
        for name, path in bundled_examples().items()
    ]
