"""What ``var`` says of a bond book."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...models.rates.tenors import tenor_label
from ..reporting.answer import Answer
from ..reporting.formats import count, number, percent
from ..reporting.page import Chart, Section, Table
from .book_risk import APPROACHES, BookRisk

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def book_risk_answer(risk: BookRisk) -> Answer:
    """The book's VaR, its key-rate exposures, and the VaR by number of key rates and window."""
    mapped = risk.mapped
    summary = {
        "var": risk.var,
        "es": risk.es,
        "method": risk.method,
        "confidence": risk.confidence,
        "horizon": risk.horizon,
        "observations": risk.window,
        "value": risk.value,
        "date": risk.history.last_day,
        "methods": {name: {"var": e.var, "es": e.es} for name, e in risk.estimates.items()},
        "dv01": dict(zip(map(tenor_label, mapped.keys), mapped.dv01, strict=True)),
        "sensitivity": risk.grid.to_dict("records"),
    }
    grids = [_grid(risk, approach) for approach in dict.fromkeys(risk.grid["approach"])]
    methods = [_methods(risk)] * (len(risk.estimates) > 1)
    return Answer(
        "var",
        f"Value at risk: {risk.book.source}",
        summary,
        _opening(risk),
        shown=[*methods, *grids],
        notices=_notices(risk),
        sections=lambda: [
            Section("Value at risk", [_methods(risk)]),
            Section("Where the risk lies", [Chart(exposure_chart(risk)), _exposures(risk)]),
            Section("Key rates and window", [Chart(_grid_chart(risk)), *grids]),
        ],
        tables=lambda: {
            "methods": risk.to_frame(),
            "sensitivity": risk.grid,
            "key_rates": _exposures(risk).frame.set_axis(
                ["key_rate", "zero_rate", "present_value", "loss_per_basis_point"], axis=1
            ),
        },
        inputs={**risk._inputs, "book": risk.book.positions},
    )


def _notices(risk: BookRisk) -> list[str]:
    notices = [*risk.book.notes, *risk.history.notes]
    notices += [f"{name}: {note}." for name, e in risk.estimates.items() for note in e.doubts]
    longest, last = risk.mapped.years.max(), risk.history.years[-1]
    if longest > last:
        notices.append(
            f"Payments run to {longest:.3g} years but the yields end at {last:g}, beyond which "
            "rates are taken to move as that one does."
        )
    return notices


def _ranges(risk: BookRisk) -> tuple[pd.Series, pd.Series]:
    """VaR by covariance across the key rates, and across the windows."""
    grid = risk.grid[risk.grid["approach"] == "covariance"]
    by_keys = grid.loc[grid["window"] == risk.window, "var"]
    return by_keys, grid.loc[grid["key_rates"] == risk.mapped.factors, "var"]


def _opening(risk: BookRisk) -> list[str]:
    dv01, (by_keys, by_window) = risk.mapped.dv01, _ranges(risk)
    top = tenor_label(risk.mapped.keys[np.argmax(np.abs(dv01))])
    return [
        f"With {100 * risk.confidence:g}% confidence, this book loses no more than "
        f"{number(risk.var)} in {count(risk.horizon, 'day')}; when it loses more, the mean loss "
        f"is {number(risk.es)} ({risk.method} method, {count(risk.window, 'day')} to "
        f"{risk.history.last_day}).",
        f"It is worth {number(risk.value)} and {'gains' if dv01.sum() < 0 else 'loses'} "
        f"{number(abs(dv01.sum()))} when all rates rise by one basis point; its largest exposure "
        f"is to the {top} rate.",
        f"By covariance, the number of key rates moves the VaR between {number(by_keys.min())} and "
        f"{number(by_keys.max())}, and the window between {number(by_window.min())} and "
        f"{number(by_window.max())}.",
    ]


def _methods(risk: BookRisk) -> Table:
    rows = [(name, e.var, e.es) for name, e in risk.estimates.items()]
    return Table(pd.DataFrame(rows, columns=["Method", "VaR", "Expected shortfall"]))


def _grid(risk: BookRisk, approach: str) -> Table:
    rows = risk.grid[risk.grid["approach"] == approach]
    frame = rows.pivot(index="key_rates", columns="window", values="var")
    frame = frame.rename(columns=lambda days: f"{days:,} days")
    return Table(
        frame.rename_axis(f"Key rates, by {approach}").reset_index(), f"VaR by {approach}."
    )


def _exposures(risk: BookRisk) -> Table:
    mapped = risk.mapped
    columns = {
        "Key rate": [tenor_label(years) for years in mapped.keys],
        "Zero rate": risk.curve.zero(mapped.keys),
        "Present value": mapped.values,
        "Loss per basis point": mapped.dv01,
    }
    return Table(pd.DataFrame(columns), "", {"Zero rate": lambda rate: percent(rate, 2)})


def _grid_chart(risk: BookRisk) -> "Figure":
    from ..reporting.style import as_money, new_panels

    by_keys, by_window = _ranges(risk)
    more = "more" if np.ptp(by_window) > np.ptp(by_keys) else "less"
    title = f"The window matters {more} than the number of key rates"
    figure, panels = new_panels(title, 1, 2, sharey=True, sharex=True)
    for axes, approach in zip(panels, APPROACHES, strict=True):
        for keys, rows in risk.grid[risk.grid["approach"] == approach].groupby("key_rates"):
            axes.plot(rows["window"], rows["var"], "o-", label=f"{keys} key rates")
        axes.set(title=f"By {approach}", xlabel="Window (days)")
    panels[0].set_ylabel("VaR (money)")
    panels[0].legend(frameon=False, loc="best", fontsize=9)
    panels[0].set_ylim(bottom=0)
    as_money(panels[0].yaxis)
    return figure


def exposure_chart(risk: BookRisk, ax: "Axes | None" = None) -> "Figure":
    """The loss from one basis point on each key rate."""
    from ..reporting.style import BLUE, RED, as_money, new_chart

    labels, dv01 = [tenor_label(years) for years in risk.mapped.keys], risk.mapped.dv01
    title = f"The book is most exposed to the {labels[np.argmax(np.abs(dv01))]} rate"
    figure, axes = new_chart(
        title, "Key rate", "Loss from a rise of 1bp (money)", height=3.3, ax=ax
    )
    axes.bar(labels, dv01, color=[BLUE if loss > 0 else RED for loss in dv01])
    as_money(axes.yaxis)
    return figure
