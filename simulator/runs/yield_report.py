"""The part of a run's report that is in basis points."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...models.rates.tenors import tenor_label
from ...models.rates.traded_curve import TradedCurve
from ...models.sampling_error import Z95
from ..reporting.formats import count, percent
from ..reporting.page import Block, Chart, Section, Table
from ..reporting.style import BLUE, RED, as_money, new_panels
from .axes import quoted
from .study import RunStudy

_VISIBLE = 0.05  # basis points: anything less prints as zero


def points(rise: float) -> str:
    """``+75.0bp``."""
    return f"{rise:+z,.1f}bp"


def yield_sentences(study: RunStudy) -> list[str]:
    """What the shocks do to yields on their own, and then among random news."""
    moves, reacting = study.yields, study.reacting
    bond = max(moves, key=lambda name: (round(abs(moves[name].impact), 2), abs(moves[name].actual)))
    move, said = moves[bond], []
    if abs(move.impact) >= _VISIBLE:
        most = ", the maturity where feedback matters most," * (len(moves) > 1)
        said.append(
            f"With no other news, the yield of {bond}{most} moves {points(move.actual)}, against "
            f"{points(move.shock)} without the trading of {quoted(reacting)}."
        )
    elif abs(move.actual) >= _VISIBLE:
        said.append(
            f"With no other news, the yield of {bond} moves furthest, {points(move.actual)}, and "
            "feedback adds nothing."
        )
    else:
        bond = max(moves, key=lambda name: moves[name].highest)
        move = moves[bond]
    without = f", and {move.highest_without_feedback:,.1f}bp without feedback" * bool(reacting)
    said.append(
        f"On {count(study.scenario.paths, 'path')} with random news, the yield of {bond} peaks on "
        f"average {move.highest:,.1f}bp above its start{without}."
    )
    return said


def yield_frame(study: RunStudy) -> pd.DataFrame:
    """One row a bond."""
    return pd.DataFrame([{"asset": bond, **vars(move)} for bond, move in study.yields.items()])


def impact_table(study: RunStudy) -> Table:
    """The shocks' effect on each yield with and without feedback, and the trades behind it."""
    names = {
        "asset": "Bond",
        "shock": "Without feedback",
        "actual": "With feedback",
        "impact": "Impact",
        "traded": "Bought (+) or sold (−)",
        "depth": "Depth per bp",
    }
    frame = yield_frame(study)[list(names)].rename(columns=names)
    volume = np.array([study.scenario.assets[bond].daily_volume for bond in study.yields], float)
    formats: dict[str, Callable[[float], str]]
    formats = dict.fromkeys(("Without feedback", "With feedback", "Impact"), points)
    if not np.isnan(volume).all():
        frame["Of a day's volume"] = frame[names["traded"]].abs() / volume
        formats["Of a day's volume"] = lambda share: percent(share, 0)
    caption = (
        "The furthest move of each yield when there is no random news, and the feedback traders' "
        "net trades. Depth is the announced sale of that bond alone that lifts its yield by 1bp."
    )
    return Table(frame, caption, formats)


def yield_section(study: RunStudy) -> Section:
    """Yields by maturity."""
    moved = [
        curve
        for curve in study.scenario.curves.values()
        if any(abs(study.yields[bond].actual) >= _VISIBLE for bond in curve.assets)
    ]
    blocks: list[Block] = [Chart(_impact_chart(study, c)) for c in moved if len(c.years) > 1]
    blocks += [impact_table(study)] * bool(moved)
    return Section("Yields, in basis points", [*blocks, _paths_table(study)])


def _paths_table(study: RunStudy) -> Table:
    starts = np.concatenate([curve.yields for curve in study.scenario.curves.values()])
    rows = [
        (
            bond,
            percent(start, 2),
            points(move.highest) + f" ± {Z95 * move.highest_error:.1f}" * (move.highest_error > 0),
            points(move.highest_without_feedback),
            points(move.final),
        )
        for start, (bond, move) in zip(starts, study.yields.items(), strict=True)
    ]
    columns = ["Bond", "Starting yield", "Peak", "Peak without feedback", "At the end"]
    caption = "Rise from the start, averaged over the random paths; ± gives the 95% interval."
    return Table(pd.DataFrame(rows, columns=columns), caption, dict.fromkeys(columns[1:], str))


def _impact_chart(study: RunStudy, curve: TradedCurve) -> Figure:
    moves = [study.yields[bond] for bond in curve.assets]
    labels = [tenor_label(years) for years in curve.years]
    top = int(np.argmax([abs(move.impact) for move in moves]))
    title = f"Feedback leaves the curve '{curve.name}' where the shocks put it"
    if abs(moves[top].impact) >= _VISIBLE:
        impact = points(moves[top].impact)
        title = f"Feedback moves the curve '{curve.name}' most at {labels[top]}, by {impact}"
    figure, (left, right) = new_panels(title, 1, 2)
    left.plot(labels, [m.actual for m in moves], "o-", color=RED, label="With feedback")
    left.plot(labels, [m.shock for m in moves], "o--", color=BLUE, label="Without feedback")
    left.set(xlabel="Maturity", ylabel="Furthest move in yield (basis points)")
    left.update_datalim([(0, 0)])
    left.autoscale_view()
    left.legend(frameon=False)
    right.bar(labels, [move.traded for move in moves], color=RED)
    right.set(xlabel="Maturity", ylabel="Feedback traders' net purchases (money)")
    as_money(right.yaxis)
    return figure
