"""What ``hedging`` says."""

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.rates.curves import BASIS_POINT
from ...models.rates.survey import STEP
from ..data.sources import name_of
from ..data.survey_file import MATURITIES
from ..reporting.answer import Answer
from ..reporting.formats import listing, number, percent
from ..reporting.page import Block, Chart, Section, Table
from .hedging import Adjustment, HedgingStudy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_VARIATION_COLUMNS = {
    "assumption": "Assumption",
    "strike_bought": "Strike, bought",
    "strike_sold": "Strike, sold",
    "futures_6m": "0.5y",
    "futures_2y": "2y",
    "futures_5y": "5y",
    "futures": "All futures",
    "note_10y": "10-year note",
}


def hedging_answer(study: HedgingStudy) -> Answer:
    """The hedge adjustments beside the market's volume and any published estimates."""
    survey = study.survey
    notices, rates = list(study._notes), survey.swap_rates
    inputs = survey.model_dump(mode="json", exclude_none=True, exclude={"swap_rates": {"history"}})
    if rates.history is not None:
        inputs["swap_rates"]["history"] = rates.history
        notices.append(
            f"Swap rates are the yields in {name_of(rates.history)} plus {1e4 * rates.spread:g}bp."
        )
    if survey.stand_ins:
        names = listing([name.replace("_", " ") for name in survey.stand_ins])
        notices.append(f"These inputs are stand-ins: {names}. Compare shape and size, not digits.")
    if 0 < abs(size := study.main.basis_points) < 1:
        notices.append(
            f"The shock is {size:g} of one basis point. For 0.75 percentage points, write 75."
        )
    return Answer(
        "hedging",
        f"Dealers' hedging: {survey.name}",
        _summary(study),
        _opening(study),
        shown=[_beside_volume(study, study.main)],
        notices=notices,
        sections=lambda: _sections(study),
        tables=lambda: {
            "adjustments": study.to_frame(),
            "variations": _variations(study).frame.set_axis(list(_VARIATION_COLUMNS), axis=1),
        },
        inputs=inputs,
    )


def _spans(maturities: Sequence[float]) -> str:
    """Half-year maturities as ``0.5 to 2 and 7 years``."""
    runs = [
        [m for _, m in run] for _, run in groupby(enumerate(maturities), lambda p: 2 * p[1] - p[0])
    ]
    return listing([f"{r[0]:g}" + f" to {r[-1]:g}" * (len(r) > 1) for r in runs]) + " years"


def _summary(study: HedgingStudy) -> dict[str, Any]:
    book, volume = study.book, study.survey.volume
    return {
        "value": book.net.value,
        "strike_factors": {
            name: {"caps": side.cap_factor, "floors": side.floor_factor}
            for name, side in (("bought", book.bought), ("sold", book.sold))
        },
        "maturities": MATURITIES,
        "position": study.position,
        "adjustments": [
            {
                "basis_points": a.basis_points,
                "volatility": a.volatility,
                "futures": a.trades.futures,
                "notes": a.trades.notes,
                "above_average_volume": study.beyond(a, volume.futures_average),
                "above_largest_volume": study.beyond(a, volume.futures_largest),
                "published": a.published and a.published.model_dump(),
            }
            for a in study.adjustments
        ],
        "variations": study.variations,
    }


def _opening(study: HedgingStudy) -> list[str]:
    main, survey = study.main, study.survey
    total, unit = study.total, f" {survey.unit}".rstrip()
    way = "adds to" if total * main.basis_points < 0 else "leans against"
    said = [
        f"After a move of {main.name} in forward rates, dealers must "
        f"{'sell' if total < 0 else 'buy'} {number(abs(total))}{unit} of six-month futures strips "
        f"to stay hedged, which {way} the move."
    ]
    for volume, day in (
        (survey.volume.futures_largest, "the busiest day's"),
        (survey.volume.futures_average, "an average day's"),
    ):
        if over := study.beyond(main, volume):
            said.append(f"At maturities of {_spans(over)}, the trade exceeds {day} futures volume.")
            break
    else:
        known = survey.volume.futures_average or survey.volume.futures_largest
        said.append(
            "One day's futures volume covers that at every maturity."
            if known
            else "Add a [volume] table to the survey to see where that outgrows the market."
        )
    note, turnover = main.trades.notes[1], study.note_turnover
    share = (
        "" if turnover is None else f", {percent(abs(note) / turnover[1], 0)} of a day's turnover"
    )
    said.append(
        "Hedging the rates beyond five years with government notes instead takes "
        f"{_trade(note)}{unit} of the 10-year note{share}."
    )
    totals = [v.trades.futures.sum() for v in study.variations if v.trades]
    said.append(
        f"Under {len(totals) - 1} other assumptions about strikes, volatility and maturities, the "
        f"futures trade runs from {_trade(max(totals))} to {_trade(min(totals))}{unit}."
    )
    return said


def _trade(amount: float) -> str:
    return f"a {'sale' if amount < 0 else 'purchase'} of {number(abs(amount))}"


def _amount(value: float) -> str:
    return number(value) if not abs(value) < 1000 else f"{value:z.2f}"


def _table(frame: pd.DataFrame, caption: str = "") -> Table:
    amounts = [name for name in frame.select_dtypes("number") if name != "Years"]
    return Table(frame, caption, dict.fromkeys(amounts, _amount))


def _beside_volume(study: HedgingStudy, adjustment: Adjustment) -> Table:
    volume, trades = study.survey.volume, adjustment.trades.futures
    frame = pd.DataFrame({"Years": MATURITIES, f"Trade, {adjustment.name}": trades})
    if adjustment.published:
        frame[adjustment.published.source] = pd.Series(adjustment.published.futures, dtype=float)
    flags = np.full(len(frame), "", dtype=object)
    for name, limit in (("average", volume.futures_average), ("busiest", volume.futures_largest)):
        if limit:
            frame[f"{name.capitalize()} day"] = limit
            flags[np.abs(trades) > limit] = name
    if volume.futures_average or volume.futures_largest:
        frame["Exceeds"] = flags
    unit = f", in {study.survey.unit}" * bool(study.survey.unit)
    caption = f"Futures traded after {adjustment.name}{unit}. Negative is a sale."
    return _table(frame, caption)


def _notes(study: HedgingStudy) -> Table:
    rows, turnover = [], study.note_turnover
    for a in study.adjustments:
        row: dict[str, object] = {"Shock": a.name}
        row["5-year"], row["10-year"] = a.trades.notes
        if a.published and a.published.notes:
            row["Published 5-year"], row["Published 10-year"] = a.published.notes
        if turnover is not None:
            shares = np.abs(a.trades.notes) / turnover
            row["Of a day's turnover"] = " and ".join(percent(share, 0) for share in shares)
            row["Exceeds it"] = bool(shares.max() > 1)
        rows.append(row)
    return _table(pd.DataFrame(rows), "Face amounts traded. Turnover is cash and futures together.")


def _variations(study: HedgingStudy) -> Table:
    rows = [
        (
            v.name,
            *v.cap_factors,
            *v.trades.futures[[0, 3, 9]],
            v.trades.futures.sum(),
            v.trades.notes[1],
        )
        for v in study.variations
        if v.trades and v.cap_factors
    ]
    caption = f"Caps' strikes over the swap rate, and the trades after {study.main.name}."
    return _table(pd.DataFrame(rows, columns=list(_VARIATION_COLUMNS.values())), caption)


def _sections(study: HedgingStudy) -> list[Section]:
    book, survey = study.book, study.survey
    position = pd.DataFrame({"Years": MATURITIES, "Futures held": study.position.futures})
    if survey.volume.futures_open_interest:
        position["Open interest"] = survey.volume.futures_open_interest
        over = position["Futures held"].abs() > position["Open interest"]
        position["Exceeds"] = np.where(over, "open interest", "")
    trades: list[Block] = [
        Chart(volume_chart(study), "Orange bars exceed the volume. The scale is logarithmic.")
    ]
    trades += [_beside_volume(study, adjustment) for adjustment in study.adjustments]
    failed = [f"No book fits “{v.name}”: {v.problem}" for v in study.variations if v.problem]
    return [
        Section("The trades in futures", trades),
        Section("The trades in government notes", [_notes(study)]),
        Section(
            "The book behind them",
            [
                f"To be worth what the survey says, caps sold to customers must be struck at "
                f"{book.sold.cap_factor:.2f} times the swap rate of their day, and caps bought at "
                f"{book.bought.cap_factor:.2f} times. The net book is worth "
                f"{number(book.net.value)}.",
                Chart(_value_chart(study), "The hedge is set today and left alone."),
                Chart(_maturity_chart(study)),
                _table(position, "The whole hedge before any shock, were it all in futures."),
            ],
        ),
        Section("How much the assumptions matter", [_variations(study), *failed]),
        Section(
            "What this leaves out",
            [
                "Customers are taken not to hedge, dealers to restore their delta at once, and "
                "each forward rate to be hedged with its own contract. Volume says how large the "
                "trades are, not how far they move rates: the cap-hedging scenario simulates that."
            ],
        ),
    ]


def volume_chart(study: HedgingStudy, ax: "Axes | None" = None) -> "Figure":
    """The main adjustment by maturity, over the volume that would have to absorb it."""
    from ..reporting.style import BLUE, INK, RED, as_money, new_chart

    main, volume = study.main, study.survey.volume
    over = study.beyond(main, volume.futures_largest or volume.futures_average)
    day = "the busiest day" if volume.futures_largest else "an average day"
    peak = MATURITIES[np.argmax(np.abs(main.trades.futures))]
    point = f"outgrows {day} at {_spans(over)}" if over else f"is heaviest at {peak:g} years"
    figure, axes = new_chart(
        f"Hedging after {main.name} {point}",
        "Maturity of the forward rate (years)",
        f"Futures traded ({study.survey.unit or 'notional'})",
        ax=ax,
    )
    colours = [RED if m in (over or ()) else BLUE for m in MATURITIES]
    axes.bar(MATURITIES, np.abs(main.trades.futures), 0.38, color=colours, label="Dealers' trade")
    for name, limit, line in (
        ("Busiest", volume.futures_largest, "-"),
        ("Average", volume.futures_average, ":"),
    ):
        if limit:
            axes.plot(MATURITIES, limit, line, color=INK, label=f"{name} day's volume")
    if main.published:
        theirs = np.abs(main.published.futures)
        axes.plot(
            MATURITIES[: len(theirs)], theirs, "o", mfc="w", c=INK, label=main.published.source
        )
    if main.trades.futures.any():
        axes.set_yscale("log")
    as_money(axes.yaxis)
    axes.legend(frameon=False)
    return figure


def _value_chart(study: HedgingStudy) -> "Figure":
    """The book's value as rates move, bare and with today's hedge (Kambhu's Figure 1)."""
    from ..reporting.style import BLUE, GREY, RED, as_money, new_chart

    book = study.book.net
    moves = np.arange(-200, 301, 10.0)
    if book.model == "lognormal":
        moves = moves[(moves > 0) | (book.forwards.min() + book.shift + moves * BASIS_POINT > 1e-6)]
    values = np.array([book.shocked(move * BASIS_POINT).value for move in moves])
    hedged = values - book.period * book.futures_hedge.sum() * moves * BASIS_POINT
    loses = max(hedged[0], hedged[-1]) < book.value
    point = (
        "loses whichever way rates move far" if loses else "gains from some large moves in rates"
    )
    figure, axes = new_chart(
        f"Even when hedged, the book {point}",
        "Change in forward rates (basis points)",
        f"Value ({study.survey.unit or 'money'})",
    )
    axes.plot(moves, values, color=BLUE, label="Options alone")
    axes.plot(moves, hedged, "--", color=RED, label="With today's hedge")
    axes.axhline(0, color=GREY, linewidth=0.8)
    as_money(axes.yaxis)
    axes.legend(frameon=False)
    return figure


def _maturity_chart(study: HedgingStudy) -> "Figure":
    """Notional traded with customers, by remaining maturity."""
    from ..reporting.style import BLUE, RED, as_money, new_chart

    book = study.book
    sold, bought = (
        np.bincount(book.vintages.left, s.notional)[1:] for s in (book.sold, book.bought)
    )
    years = STEP * np.arange(1, len(sold) + 1)
    figure, axes = new_chart(
        f"{percent(sold[years <= 5].sum() / sold.sum(), 0)} of the options sold end within five "
        "years",
        "Years left",
        f"Notional ({study.survey.unit or 'money'})",
        height=3.3,
    )
    axes.bar(years - 0.1, sold, 0.2, color=RED, label="Sold to customers")
    axes.bar(years + 0.1, bought, 0.2, color=BLUE, label="Bought from customers")
    as_money(axes.yaxis)
    axes.legend(frameon=False)
    return figure
