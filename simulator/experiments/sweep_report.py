"""What a sweep says and saves: its sentences, warnings, tables and sections."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models.var.empirical import fewest_observations
from ..engine.market.unsettled import unsettled_notices
from ..engine.scenario.stored import with_names
from ..reporting.answer import Answer
from ..reporting.formats import MISSING, count, listing
from ..reporting.page import Block, Chart, Section, Table
from .cells import JUMPS, REFUSED, STABLE, UNSTABLE, Crossing
from .measures import COSTS, RISKS, Measure
from .sweep_charts import (
    family_chart,
    main_chart,
    names_of,
    sensitivity_chart,
)
from .sweeping import Sweep
from .units import level, meaning_table, noun, proportion
from .values import identity, show_value, stored_files

_PRINTED_CELLS, _LISTED_CELLS = 25, 150
_STATES = (
    "Each cell is also run once with all noise and random news taken away. It is stable if the "
    "price then moves smoothly. It jumps if the scenario's own shocks set off a leap, and it is "
    "unstable if feedback outweighs depth with no shock at all. A stable market can still crash "
    "on bad luck. The highest feedback ratio is that met by the price in this run, within a jump "
    "too."
)
_MOST_NOTICES, _MOST_KEYS_SPELT = 5, 3


def sweep_answer(sweep: Sweep) -> Answer:
    """The cells, the boundary and the ranking of parameters."""
    scenario, design, indices = sweep.scenario, sweep.design, sweep.sensitivity()
    shown = [_cell_table(sweep)] if len(sweep.cells) <= _PRINTED_CELLS else []
    if len(indices) > 1:
        shown.append(_sensitivity_table(sweep, indices))
    ranges = {axis.key: axis.span or axis.values for axis in design.axes}
    return Answer(
        command="sweep",
        title=f"{scenario.name}: a sweep of {count(len(design.axes), 'parameter')}",
        summary=with_names(_summary(sweep, indices)),
        opening=_opening(sweep, indices),
        shown=shown,
        notices=_notices(sweep),
        sections=lambda: list(_sections(sweep, indices)),
        tables=lambda: {"cells": sweep.to_frame(), "sensitivity": indices},
        inputs={
            **scenario.record,
            "vary": with_names(ranges),
            "samples": design.samples,
            "measure": sweep.measure,
            "measures": list(sweep.measures),
            "confidence": sweep.confidence,
        },
        files=lambda: stored_files(ranges) | scenario.files(),
    )


def _summary(sweep: Sweep, indices: pd.DataFrame) -> dict[str, Any]:
    states = Counter(cell.state for cell in sweep.cells)
    return {
        "scenario": sweep.scenario.name,
        "paths": sweep.scenario.paths,
        "seed": sweep.scenario.seed,
        "design": "sobol" if sweep.design.samples else "grid",
        "parameters": sweep.design.keys,
        "measure": sweep.measure,
        "confidence": sweep.confidence,
        "states": {state: states[state] for state in (STABLE, JUMPS, UNSTABLE, REFUSED)},
        "sensitivity": indices.to_dict("records"),
        "boundary": [
            {"parameter": c.key, "stable": c.stable, "broken": c.broken, "others": c.others}
            for c in sweep.boundary
        ],
        "cells": [
            {
                "changes": cell.changes,
                "state": cell.state,
                "feedback_ratio": cell.feedback_ratio,
                "peak_feedback_ratio": cell.peak_feedback_ratio,
                "unsettled_auctions": cell.unsettled_auctions,
                "reason": cell.reason or None,
                **{k: cell.estimates[k].value if cell.estimates else None for k in sweep.measures},
            }
            for cell in sweep.cells
        ],
    }


def _sections(sweep: Sweep, indices: pd.DataFrame) -> Iterator[Section]:
    key, design = sweep.measure, sweep.design
    is_plane = not design.samples and len(design.axes) == 2
    blocks: list[Block] = [main_chart(sweep, key), _STATES]
    if is_plane:
        blocks.append(Chart(family_chart(sweep, key), "Bands are 95% intervals."))
    yield Section(sweep.measures[key].label, blocks)
    if is_plane and sweep.boundary:
        yield Section("The stability boundary", [_boundary_table(sweep)])
    if len(indices) > 1:
        caption = (
            "Sobol indices. They depend on the ranges swept, and the totals sum past 100% when "
            "parameters matter only together." + " Lines are 95% intervals." * bool(design.samples)
        )
        chart = Chart(sensitivity_chart(sweep, key, indices), caption)
        yield Section("What matters most", [chart, _sensitivity_table(sweep, indices)])
    others = [measure for measure in _moving(sweep) if measure.key != key]
    if others and len(design.axes) == 1 and not design.samples:
        yield Section("Other risks and costs", [main_chart(sweep, m.key) for m in others])
    is_short = not design.samples and len(sweep.cells) <= _LISTED_CELLS
    listed: list[Block] = [_cell_table(sweep)] if is_short else []
    glossary = meaning_table([sweep.measures[key], *others], sweep.scenario, sweep.confidence)
    yield Section("The cells", [*listed, "cells.parquet holds every cell and measure.", glossary])


def _moving(sweep: Sweep) -> list[Measure]:
    """The risks, costs and own outcomes that differ between cells."""
    return [
        measure
        for key, measure in sweep.measures.items()
        if (key in (*RISKS, *COSTS) or measure.is_own)
        and pd.Series(sweep.values(key)).nunique() > 1
    ]


def _cell_table(sweep: Sweep) -> Table:
    key, names, cells = sweep.measure, names_of(sweep), sweep.cells
    measure = sweep.measures[key]
    columns = {name: [show_value(c.changes[k]) for c in cells] for k, name in names.items()}
    columns[measure.label] = [level(measure, value) for value in sweep.values()]
    columns["95% interval"] = [
        MISSING if np.isnan(low) else f"{level(measure, low)} to {level(measure, high)}"
        for low, high in zip(sweep.values(key, "low"), sweep.values(key, "high"), strict=True)
    ]
    for other in _moving(sweep):
        if other.is_own or other.key in ("expected_shortfall", "defaults"):
            columns[other.label] = [level(other, value) for value in sweep.values(other.key)]
    columns["Highest feedback ratio"] = [
        MISSING if np.isnan(cell.peak_feedback_ratio) else f"{cell.peak_feedback_ratio:z.2f}"
        for cell in cells
    ]
    if any(cell.unsettled_auctions for cell in cells):
        columns["Unsettled auctions"] = [
            MISSING if cell.unsettled_auctions is None else f"{cell.unsettled_auctions:,}"
            for cell in cells
        ]
    frame = pd.DataFrame({**columns, "State": [cell.state for cell in cells]})
    return Table(frame, "", dict.fromkeys(columns, str))


def _sensitivity_table(sweep: Sweep, indices: pd.DataFrame) -> Table:
    columns = {"Parameter": [names_of(sweep)[key] for key in indices["parameter"]]}
    for label, name in (("Alone", "alone"), ("With its interactions", "total")):
        columns[label] = [
            proportion(share, 0) + ("" if np.isnan(error) else f" ± {proportion(error, 0)}")
            for share, error in zip(indices[name], indices[f"{name}_error"], strict=True)
        ]
    return Table(pd.DataFrame(columns), "", dict.fromkeys(list(columns)[1:], str))


def _boundary_table(sweep: Sweep) -> Table:
    """Along whichever key crosses the boundary more often."""
    key = Counter(crossing.key for crossing in sweep.boundary).most_common(1)[0][0]
    (other,), names = [k for k in sweep.design.keys if k != key], names_of(sweep)
    values = sweep.design.axes[sweep.design.keys.index(other)].values
    crossings = [
        c for v in values for c in sweep.boundary if identity(c.others) == identity({other: v})
    ]
    columns = {
        f"With {names[other]}": [show_value(c.others[other]) for c in crossings],
        f"The market breaks with {names[key]}": [_threshold(c, with_side=True) for c in crossings],
    }
    return Table(pd.DataFrame(columns))


def _opening(sweep: Sweep, indices: pd.DataFrame) -> list[str]:
    """What was run, how far the measure moves, where the market breaks and what matters most."""
    design, names = sweep.design, names_of(sweep)
    kind = "A Sobol sample" if design.samples else "A grid"
    sentences = [
        f"{kind} of {count(len(sweep.cells), 'cell')} varies {listing(list(names.values()))}, "
        f"with the same {count(sweep.scenario.paths, 'simulated path')} in each.",
        _extent(sweep),
        _stability(sweep),
    ]
    if len(indices) > 1:
        first, second = indices.iloc[0], indices.iloc[1]
        gap = first["total"] - second["total"]
        shares = [proportion(min(row["total"], 1), 0) for row in (first, second)]
        sentences.append(
            f"Over these ranges {names[first['parameter']]} has a hand in {shares[0]} of the "
            f"variation in {noun(sweep.measures[sweep.measure])}, and "
            f"{names[second['parameter']]} in {shares[1]}."
            + " The sample is too small to put those two in order."
            * bool(gap < math.hypot(first["total_error"], second["total_error"]))
        )
    return sentences


def _notices(sweep: Sweep) -> list[str]:
    """What the cells warned of, and what was left out."""
    found = list(sweep.notices[:_MOST_NOTICES])
    if more := len(sweep.notices) - len(found):
        found.append(f"Cells gave {count(more, 'further warning')}. Run one to see its own.")
    if counts := [cell.unsettled_auctions for cell in sweep.cells if cell.unsettled_auctions]:
        found += unsettled_notices(sum(counts), f"in {count(len(counts), 'cell')}")
    if any(cell.unsettled_auctions is None for cell in sweep.cells):
        found += unsettled_notices(None)
    if refused := [cell for cell in sweep.cells if cell.state == REFUSED]:
        found.append(
            f"Left out as invalid: {count(len(refused), 'cell')}. With "
            f"{_spelt(sweep, refused[0].changes)}: {refused[0].reason}"
        )
    if sweep.scenario.paths < (needed := fewest_observations(sweep.confidence)):
        found.append(f"Expected shortfall needs at least {needed:,} paths: raise `paths`.")
    return found


def _threshold(crossing: Crossing, *, with_side: bool = False) -> str:
    """Where the market breaks, to the precision of the search, and if asked on which side."""
    if not isinstance(crossing.stable, float):
        return f"between {show_value(crossing.stable)} and {show_value(crossing.broken)}"
    digits = max(-math.floor(math.log10(2 * abs(crossing.stable - crossing.broken))), 0)
    side = "at" if not with_side else "above" if crossing.broken > crossing.stable else "below"
    return f"{side} about {(crossing.stable + crossing.broken) / 2:z,.{digits}f}"


def _extent(sweep: Sweep) -> str:
    measure, values = sweep.measures[sweep.measure], sweep.values()
    if np.isnan(values).all():
        return f"No cell gives a figure for {noun(measure)}."
    places = int(np.nanargmin(values)), int(np.nanargmax(values))
    low, high = (level(measure, values[place]) for place in places)
    if low == high:
        return f"{measure.label} is {low} in every cell that ran."
    if sweep.design.samples or len(sweep.design.axes) > _MOST_KEYS_SPELT:
        return f"{measure.label} runs from {low} to {high}."
    at_low, at_high = (_spelt(sweep, sweep.cells[place].changes) for place in places)
    return f"{measure.label} runs from {low} ({at_low}) to {high} ({at_high})."


def _stability(sweep: Sweep) -> str:
    states = Counter(cell.state for cell in sweep.cells)
    ways = []
    if states[UNSTABLE]:
        ways.append(f"in {count(states[UNSTABLE], 'cell')} feedback outweighs depth by itself")
    if states[JUMPS]:
        ways.append(f"in {count(states[JUMPS], 'cell')} the price jumps without any noise")
    if not ways:
        return "With the noise taken away, the market stands in every cell that ran."
    where = ""
    if len(sweep.design.axes) == 1 and 0 < len(sweep.boundary) < 3:
        places = listing([_threshold(crossing) for crossing in sweep.boundary])
        where = f" The boundary in {names_of(sweep)[sweep.design.keys[0]]} lies {places}."
    return f"The market can break: {', and '.join(ways)}.{where}"


def _spelt(sweep: Sweep, changes: Mapping[str, Any]) -> str:
    names = names_of(sweep)
    return ", ".join(f"{names[key]} = {show_value(value)}" for key, value in changes.items())
