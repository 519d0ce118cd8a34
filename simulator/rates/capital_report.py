"""What ``capital`` says."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...models.rates.capital import HIGH_COUPON_LIMITS, LOW_COUPON_LIMITS, ZONES
from ...models.var.basel import YEAR
from ..reporting.answer import Answer
from ..reporting.formats import count, number, percent
from ..reporting.page import Chart, Section, Table
from .capital import CapitalStudy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LISTED_LEGS = 200
_BANDS = np.arange(1, len(ZONES) + 1)


def capital_answer(study: CapitalStudy) -> Answer:
    """The ladder and every disallowance, beside the other rules and the internal model."""
    ladder = study.ladders[study.rule]
    summary = {
        "rule": study.rule,
        "total": study.total,
        "charges": {key: line.charge for key, line in ladder.offsets.items()},
        "ladder": {"zone": ZONES, "long": ladder.long, "short": ladder.short},
        "rules": {name: other.total for name, other in study.ladders.items()},
        "internal_model": study.internal or None,
    }
    return Answer(
        "capital",
        f"Capital for interest-rate risk: {study.book.source}",
        summary,
        _opening(study),
        shown=[_ladder(study), _charges(study), _comparison(study)],
        notices=_notices(study),
        sections=lambda: _sections(study),
        tables=lambda: _tables(study),
        inputs={**study._inputs, "rule": study.rule, "book": study.book.positions},
    )


def _tables(study: CapitalStudy) -> dict[str, pd.DataFrame]:
    ladder = study.ladders[study.rule]
    charges = [
        (key, float(o.amount), o.share, float(o.charge)) for key, o in ladder.offsets.items()
    ]
    leg_columns = ["position", "value", "years", "modified_duration", "band", "weighted"]
    return {
        "ladder": study.to_frame(),
        "charges": pd.DataFrame(charges, columns=["part", "amount", "share", "charge"]),
        "legs": _legs(study).set_axis(leg_columns, axis=1),
    }


def _opening(study: CapitalStudy) -> list[str]:
    ladder, value = study.ladders[study.rule], study.legs.value
    net = float((ladder.long - ladder.short).sum())
    second, third = (other for other in study.ladders.values() if other is not ladder)
    said = [
        f"The {ladder.rule.title} requires {number(study.total)} of capital against this book of "
        f"{count(len(study.book.positions), 'position')}, which is long "
        f"{number(value.clip(min=0).sum())} and short {number((-value).clip(min=0).sum())}.",
        f"{number(abs(net))} of the charge covers the net exposure to "
        f"{'falling' if net < 0 else 'rising'} rates, and "
        f"{number(max(round(study.total - abs(net), 9), 0))} the risk that longs and shorts do not "
        "move together.",
        f"The {second.rule.title} asks {number(float(second.total))} for the same book, and the "
        f"{third.rule.title} {number(float(third.total))}.",
    ]
    if study.internal:
        covariance, history = (number(model.charge) for model in study.internal.values())
        said.append(
            f"An internal model would need {covariance} by covariance, or {history} by historical "
            "simulation."
        )
    return said


def _notices(study: CapitalStudy) -> list[str]:
    notices = [*study.book.notes, *(study.history.notes if study.history else ())]
    if study.history is None:
        unpriced = [p for p in study.book.positions if p.market_yield is None]
        if unpriced and (study.rule == "duration" or any(p.value is None for p in unpriced)):
            notices.append("With no yields given, each bond is taken at par, yielding its coupon.")
        notices.append("Add `yields`, a history of yields, to see the internal-model charge.")
    elif not study.internal:
        notices.append(f"The internal model needs {YEAR + 1} days of yields, so it is left out.")
    elif (days := study.internal["history"].backtested_days) < YEAR:
        notices.append(f"The internal model was backtested on {days} days only, not {YEAR}.")
    return notices


def _bands(limits: Sequence[float]) -> list[str]:
    ends = [f"{12 * end:g}m" if end <= 1 else f"{end:g}y" for end in limits]
    names = [f"to {end}" for end in ends] + [f"over {ends[-1]}"]
    return names + [""] * (len(ZONES) - len(names))


def _ladder(study: CapitalStudy) -> Table:
    ladder = study.ladders[study.rule]
    low, high = _bands(LOW_COUPON_LIMITS), _bands(HIGH_COUPON_LIMITS)
    by_duration = ladder.rule.by_duration
    bands = (
        {"Duration": low} if by_duration else {"Coupon 3% or more": high, "Coupon under 3%": low}
    )
    weight = "Yield change" if by_duration else "Weight"
    figures = {
        "Weighted long": ladder.long,
        "Weighted short": ladder.short,
        "Matched": np.minimum(ladder.long, ladder.short),
        "Net": ladder.long - ladder.short,
    }
    weights = np.array(ladder.rule.weights) / 100
    frame = pd.DataFrame({"Band": _BANDS, "Zone": ZONES, **bands, weight: weights, **figures})
    formats = dict.fromkeys(figures, lambda amount: number(amount) if amount else "")
    caption = "A maturity on a band's upper limit is in that band."
    return Table(frame, caption, formats | {weight: lambda share: percent(share, 2)})


def _charges(study: CapitalStudy) -> Table:
    lines = study.ladders[study.rule].offsets.values()
    rows = [(line.name, float(line.amount), line.share, float(line.charge)) for line in lines]
    rows.append(("Total", np.nan, np.nan, study.total))
    frame = pd.DataFrame(rows, columns=["Part", "Amount", "Share charged", "Capital"])
    return Table(frame, "", {"Share charged": lambda share: percent(share, 0)})


def _comparison(study: CapitalStudy) -> Table:
    rows = [(ladder.rule.title, float(ladder.total), "") for ladder in study.ladders.values()]
    for name, model in study.internal.items():
        basis = (
            f"one-day VaR {number(model.var)}; {count(model.exceptions, 'exception')} in "
            f"{model.backtested_days} days; multiplier {model.multiplier:g}"
        )
        rows.append((f"Internal model, by {name}", model.charge, basis))
    frame = pd.DataFrame(rows, columns=["Method", "Capital", "Basis"])
    return Table(frame if study.internal else frame.drop(columns="Basis"))


def _legs(study: CapitalStudy) -> pd.DataFrame:
    legs, positions = study.legs, study.book.positions
    band, weight = study.ladders[study.rule].rule.slot(legs)
    return pd.DataFrame(
        {
            "Position": [
                positions[i].name or f"{positions[i].kind} {i + 1}" for i in legs.position
            ],
            "Value": legs.value,
            "Years to maturity or reset": legs.bonds.maturity,
            "Modified duration": legs.duration,
            "Band": band + 1,
            "Weighted": legs.value * weight,
        }
    )


def _sections(study: CapitalStudy) -> list[Section]:
    legs = _legs(study)
    largest = legs.loc[legs["Weighted"].abs().nlargest(_LISTED_LEGS).index].sort_index()
    caption = "A swap has two legs. " * (len(legs) > len(study.book.positions))
    caption += f"The {_LISTED_LEGS} largest are shown." * (len(legs) > _LISTED_LEGS)
    return [
        Section("The ladder", [Chart(ladder_chart(study)), _ladder(study)]),
        Section("The charge, part by part", [_charges(study)]),
        Section(
            "Other ways to charge the same book",
            [
                _comparison(study),
                "An internal model's charge is the larger of the latest ten-day 99% VaR and its "
                "60-day mean times a multiplier, which rises from 3 to 4 with the exceptions in a "
                "backtest. All the figures cover general market risk in one currency; the risk of "
                "each issuer is charged apart.",
            ],
        ),
        Section("The positions", [Table(largest, caption.strip())]),
    ]


def ladder_chart(study: CapitalStudy, ax: "Axes | None" = None) -> "Figure":
    """The weighted positions in each band."""
    from ..reporting.style import BLUE, GREY, INK, RED, as_money, new_chart

    ladder = study.ladders[study.rule]
    net, by_duration = ladder.long - ladder.short, ladder.rule.by_duration
    names = _bands(LOW_COUPON_LIMITS if by_duration else HIGH_COUPON_LIMITS)
    names = [
        name or f"{low}, low coupon"
        for name, low in zip(names, _bands(LOW_COUPON_LIMITS), strict=True)
    ]
    top, at = int(np.argmax(np.abs(net))), np.arange(len(net))
    figure, axes = new_chart(
        f"The largest open position is {'short' if net[top] < 0 else 'long'}, in the band "
        f"{names[top]}",
        "Band; dotted lines part the three zones",
        "Weighted position (money)",
        height=4.3,
        ax=ax,
    )
    axes.bar(at, ladder.long, color=BLUE, label="Long")
    axes.bar(at, -ladder.short, color=RED, label="Short")
    axes.plot(at, net, "D", color=INK, mec="w", label="Net")
    for edge in np.flatnonzero(np.diff(ZONES)):
        axes.axvline(edge + 0.5, color=GREY, linestyle=":")
    axes.set_xticks(at, names, rotation=40, ha="right")
    as_money(axes.yaxis)
    axes.legend(frameon=False)
    return figure
