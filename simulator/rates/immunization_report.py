"""What ``immunize`` says."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.rates.capital import CAPITAL_RULES
from ..reporting.answer import Answer
from ..reporting.formats import count, listing, number, percent
from ..reporting.page import Chart, Section, Table
from .immunization import FrontierPoint, ImmunizationStudy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POOR_FIT = 1.0  # per 100 of face value
_RETURN = "Return over the horizon"


def immunization_answer(study: ImmunizationStudy) -> Answer:
    """The cheapest and the safest portfolio, and the frontier between them."""
    points = [_point(study, point) for point in study.frontier]
    summary = {
        "model": study.model,
        "fit_error": study.fit and 100 * study.fit.error,
        "present_value": study.problem.target * float(study.model.discount(study.problem.horizon)),
        "basis_risk": float(study.model.basis_risk(study.problem.horizon)),
        "safest": points[0],
        "cheapest": points[-1],
        "frontier": points,
    }
    return Answer(
        "immunize",
        f"Immunised portfolios: {study.problem.name}",
        summary,
        _opening(study),
        shown=[_frontier(study), _holdings(study)],
        notices=_notices(study),
        sections=lambda: _sections(study),
        tables=lambda: _tables(study, points),
        inputs=study.problem.model_dump(mode="json", exclude_none=True),
    )


def _point(study: ImmunizationStudy, point: FrontierPoint) -> dict[str, Any]:
    held = zip(study.problem.names, point.portfolio.face, strict=True)
    return {**point.figures, "holdings": [{"name": n, "face": face} for n, face in held if face]}


def _tables(study: ImmunizationStudy, points: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
    """Portfolios are numbered from 0, the safest."""
    holdings = [(at, h["name"], h["face"]) for at, p in enumerate(points) for h in p["holdings"]]
    bond_columns = ["name", "price", "model_price", "basis_risk", "stochastic_duration"]
    return {
        "frontier": study.to_frame(),
        "holdings": pd.DataFrame(holdings, columns=["portfolio", "name", "face"]),
        "bonds": _bonds(study).frame.set_axis(bond_columns, axis=1),
    }


def _opening(study: ImmunizationStudy) -> list[str]:
    problem, first, last = study.problem, study.frontier[0], study.frontier[-1]
    safest, cheapest = first.portfolio, last.portfolio
    return [
        f"The cheapest immunised way to pay {number(problem.target)} in "
        f"{problem.horizon:g} year{'s' * (problem.horizon != 1)} costs {number(cheapest.cost)} and "
        f"returns {percent(cheapest.holding_return, 2)} over that time, with "
        f"{count(int(np.count_nonzero(cheapest.face)), 'bond')}.",
        f"The least risky costs {number(safest.cost)} and returns "
        f"{percent(safest.holding_return, 2)}.",
        f"By the next rebalancing, in {problem.rebalance_days:g} "
        f"day{'s' * (problem.rebalance_days != 1)}, the model expects the cheapest to stray from "
        f"the payment's value by {_risk(cheapest.risk)} and the least risky by "
        f"{_risk(safest.risk)}.",
        f"With the payment counted as a short position, Basel's maturity method charges them "
        f"{number(last.net_capital['basel'])} and {number(first.net_capital['basel'])} of capital.",
    ]


def _risk(risk: float) -> str:
    """Two significant figures, written out: risks range from millionths to millions."""
    if risk >= 10:
        return number(risk)
    return np.format_float_positional(round(risk, 10), 2, fractional=False, trim="-")


def _notices(study: ImmunizationStudy) -> list[str]:
    notices, fit = [], study.fit
    if fit and not fit.converged:
        notices.append("The fit of the model did not converge. State its parameters with `cir`.")
    if fit and fit.at_bounds:
        notices.append(
            f"The prices do not pin down the model's {listing(list(fit.at_bounds))}: the fit ended "
            "at the edge of its range. Risks depend on the volatility; `cir` states it."
        )
    elif fit:
        notices.append(
            "One day's prices say little about the model's volatility, and the risks depend on it. "
            "If you know it, state the model with `cir`."
        )
    miss = float(np.sqrt(np.mean((study.price - study.model_price) ** 2)))
    if miss > _POOR_FIT:
        notices.append(
            f"The model misses market prices by {miss:.2f} per 100, so the cheapest portfolio may "
            "just exploit its errors. Check that prices include accrued interest. The model cannot "
            "fit negative rates."
        )
    if any(quote.basis_risk for quote in study.problem.bonds):
        notices.append(
            "Bonds given by their basis risk stand in as zero-coupon bonds, so risks and capital "
            "charges are approximate."
        )
    return notices


def _labels(study: ImmunizationStudy) -> list[str]:
    return ["Least risky", *(f"Step {i}" for i in range(1, len(study.frontier) - 1)), "Cheapest"]


def _frontier(study: ImmunizationStudy) -> Table:
    rows = [
        {
            "Portfolio": label,
            "Cost": point.portfolio.cost,
            "Return": point.portfolio.holding_return,
            "Risk": point.portfolio.risk,
            **{f"Capital: {rule.capitalize()}": charge for rule, charge in point.capital.items()},
            **{f"Net: {rule.capitalize()}": charge for rule, charge in point.net_capital.items()},
        }
        for label, point in zip(_labels(study), study.frontier, strict=True)
    ]
    caption = "Capital under each rule is on the bonds alone, then net of the payment."
    formats = {"Return": lambda r: percent(r, 2), "Risk": _risk}
    return Table(pd.DataFrame(rows), caption, formats)


def _holdings(study: ImmunizationStudy) -> Table:
    faces = np.column_stack([point.portfolio.face for point in study.frontier])
    frame = pd.DataFrame(faces, columns=_labels(study))
    frame.insert(0, "Bond", study.problem.names)
    formats = dict.fromkeys(_labels(study), lambda face: number(face) if face else "")
    return Table(frame[faces.any(axis=1)].reset_index(drop=True), "Face amounts held.", formats)


def _bonds(study: ImmunizationStudy) -> Table:
    columns = {
        "Bond": study.problem.names,
        "Market price": study.price,
        "Model price": study.model_price,
        "Basis risk": study.basis_risk,
        "Stochastic duration": study.duration,
    }
    caption = "Basis risk is the share of value lost per unit rise in the short rate."
    return Table(pd.DataFrame(columns), caption, dict.fromkeys(list(columns)[1:], "{:.4f}".format))


def _sections(study: ImmunizationStudy) -> list[Section]:
    model = study.model
    source = (
        f"fitted to the prices with a typical error of {100 * study.fit.error:.3f} per 100"
        if study.fit
        else "as stated"
    )
    return [
        Section(
            "The frontier",
            [
                Chart(frontier_chart(study)),
                _frontier(study),
                _holdings(study),
                Chart(_capital_chart(study)),
            ],
        ),
        Section(
            "The bonds in the model",
            [
                f"The Cox–Ingersoll–Ross model is {source}: a short rate of "
                f"{percent(model.rate, 2)} that returns to {percent(model.mean, 2)} at a speed of "
                f"{model.speed:.3f} a year, with volatility {model.volatility:.4f}. It has one "
                "factor, so the risk shown leaves out twists of the curve and any change in a "
                "bond's cheapness.",
                Chart(_cheapness_chart(study)),
                _bonds(study),
            ],
        ),
    ]


def frontier_chart(study: ImmunizationStudy, ax: "Axes | None" = None) -> "Figure":
    """Risk against return."""
    from ..reporting.style import RED, as_percent, new_chart

    returns = [point.portfolio.holding_return for point in study.frontier]
    gain = 1e4 * (returns[-1] - returns[0])
    title = f"Going from the least risky portfolio to the cheapest gains {gain:z.0f} basis points"
    figure, axes = new_chart(title, _RETURN, "Risk at the next rebalancing (money)", ax=ax)
    axes.plot(returns, [point.portfolio.risk for point in study.frontier], "o-", color=RED)
    axes.locator_params("x", nbins=5)
    as_percent(axes.xaxis)
    return figure


def _capital_chart(study: ImmunizationStudy) -> "Figure":
    from ..reporting.style import as_money, as_percent, new_chart

    returns = [point.portfolio.holding_return for point in study.frontier]
    safest, cheapest = (number(study.frontier[end].net_capital["basel"]) for end in (0, -1))
    title = f"Basel charges the least risky portfolio {safest}, and the cheapest {cheapest}"
    figure, axes = new_chart(title, _RETURN, "Capital, net of the payment (money)", height=3.3)
    for rule in study.frontier[0].net_capital:
        charges = [point.net_capital[rule] for point in study.frontier]
        axes.plot(returns, charges, "o-", label=CAPITAL_RULES[rule].title)
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, loc="lower right")
    axes.locator_params("x", nbins=5)
    as_percent(axes.xaxis)
    as_money(axes.yaxis)
    return figure


def _cheapness_chart(study: ImmunizationStudy) -> "Figure":
    from ..reporting.style import BLUE, GREY, new_chart

    held, cheapness = study.frontier[-1].portfolio.face > 0, study.model_price - study.price
    figure, axes = new_chart(
        "The cheapest portfolio buys the bonds that the market prices lowest against the model",
        "Stochastic duration (years); the dotted line is the payment",
        "Model less market price (per 100)",
        height=3.5,
    )
    axes.plot(study.duration[held], cheapness[held], "o", color=BLUE, label="Held")
    axes.plot(study.duration[~held], cheapness[~held], "x", color=GREY, label="Not held")
    axes.axvline(study.problem.horizon, color=GREY, linestyle=":")
    axes.legend(frameon=False)
    return figure
