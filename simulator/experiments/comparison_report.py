"""What a comparison says and saves: its sentences, tables and sections."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from ...models.paired import Difference
from ...models.var.empirical import fewest_observations
from ..engine.scenario.stored import with_names
from ..reporting.answer import Answer
from ..reporting.formats import MISSING, count, listing
from ..reporting.page import Block, Chart, Section, Table
from ..runs.axes import quoted
from ..runs.episode_report import with_episode
from ..stress.diagnostics_report import variants_table
from .comparison import Comparison
from .comparison_charts import difference_chart, fall_chart, path_chart
from .measures import COSTS, RISKS, Measure
from .units import (
    change_in_words,
    change_unit,
    interval,
    level,
    meanings,
    noun,
    proportion,
    subject,
)
from .values import show_value, stored_files

_DOTS = "Dots are differences from the baseline, and lines their 95% intervals. Grey is noise."
_NOISE = "~"
_NOISE_NOTE = f"{_NOISE} marks a difference from the baseline that is within the noise."


def comparison_answer(comparison: Comparison) -> Answer:
    """The ranking, with the other risks and the costs."""
    scenario = comparison.scenario
    shown = [ranking_table(comparison), *map(_with_key, _overviews(comparison))]
    others = count(len(comparison.differences), "variant")
    hashes = [variant.scenario.inputs.hashes for variant in comparison.variants.values()]
    changes = {name: each.changes for name, each in comparison.variants.items()}
    answer = Answer(
        command="compare",
        title=f"{scenario.name}: {others} against '{comparison.baseline}'",
        summary=_summary(comparison),
        opening=_opening(comparison),
        shown=shown,
        notices=_notices(comparison),
        sections=lambda: list(_sections(comparison)),
        tables=lambda: {"comparison": comparison.to_frame(), "outcomes": _outcomes(comparison)},
        inputs={
            **scenario.record,
            "sha256": {file: digest for each in hashes for file, digest in each.items()},
            "variants": with_names(changes),
            "measures": list(comparison.measures),
            "rank": comparison.ranked_by,
            "confidence": comparison.confidence,
        },
        files=lambda: stored_files(changes) | scenario.files(),
    )
    return with_episode(answer, comparison.results)


def _overviews(comparison: Comparison) -> list[Table]:
    own = tuple(key for key, measure in comparison.measures.items() if measure.is_own)
    groups = [_nonzero(comparison, keys) for keys in (RISKS, COSTS, own)]
    return [_overview_table(comparison, group) for group in groups if group]


def _with_key(table: Table) -> Table:
    """A terminal shows no captions, so the mark is explained in the heading."""
    heading = "Variant" + f" ({_NOISE} within the noise)" * bool(table.caption)
    return replace(table, frame=table.frame.rename(columns={"Variant": heading}))


def _summary(comparison: Comparison) -> dict[str, Any]:
    variants = []
    for name, variant in comparison.variants.items():
        estimates, changes = comparison.estimates[name], comparison.differences.get(name)
        differences = {
            key: {
                "difference": changes[key].value if changes else 0.0,
                "interval": [changes[key].low, changes[key].high] if changes else [0.0, 0.0],
                "within_noise": changes[key].within_noise if changes else True,
                "unpaired_width": changes[key].unpaired_width if changes else None,
                "changed_paths": changes[key].changed_paths if changes else 0,
            }
            for key in comparison.measures
        }
        variants.append(
            {
                "name": name,
                "description": variant.description,
                "changes": with_names(variant.changes),
                "rank": comparison.ranking.index(name) + 1,
                **{key: estimate.value for key, estimate in estimates.items()},
                "volume_lost": _volume_lost(comparison, name),
                "collapsed_paths": comparison.results[name].collapsed_paths,
                "unsettled_auctions": comparison.results[name].unsettled_auctions,
                **differences["crash_probability"],
                "differences": differences,
            }
        )
    scenario = comparison.scenario
    return {
        "scenario": scenario.name,
        "paths": scenario.paths,
        "seed": scenario.seed,
        "confidence": comparison.confidence,
        "baseline": comparison.baseline,
        "ranked_by": comparison.ranked_by,
        "ranking": comparison.ranking,
        "variants": variants,
    }


def _notices(comparison: Comparison) -> list[str]:
    results, sources = comparison.results, dict[str, list[str]]()
    for name, result in results.items():
        for notice in result.notices:
            sources.setdefault(notice, []).append(name)
    notices = [
        notice if len(names) == len(results) else f"With {quoted(names)}: {notice}"
        for notice, names in sources.items()
    ]
    if comparison.scenario.paths < (needed := fewest_observations(comparison.confidence)):
        notices.append(f"Expected shortfall needs at least {needed:,} paths: raise `paths`.")
    first = results[comparison.baseline].scenario
    if unpaired := [
        name
        for name, result in results.items()
        if (result.scenario.seed, result.scenario.steps_per_day)
        != (first.seed, first.steps_per_day)
    ]:
        notices.append(
            f"The seed or the length of a step differs in {quoted(unpaired)}, so the news there "
            "is not the baseline's. The intervals still hold, but pairing does not narrow them."
        )
    if same := [
        name
        for name, changes in comparison.differences.items()
        if not any(change.changed_paths for change in changes.values())
    ]:
        notices.append(f"On every path, {quoted(same)} gave the same figures as the baseline.")
    if collapsed := [name for name, result in results.items() if result.collapsed_paths]:
        notices.append(
            f"With {quoted(collapsed)}, no price cleared on some paths. They stop a factor of 100 "
            "from the start, and count in every figure."
        )
    return notices


def _sections(comparison: Comparison) -> Iterator[Section]:
    key = comparison.ranked_by
    ranking: list[Block] = [Chart(difference_chart(comparison, key), _DOTS)]
    ranking.append(ranking_table(comparison))
    if any(variant.description for variant in list(comparison.variants.values())[1:]):
        ranking.append(_variant_table(comparison, in_words=True))
    yield Section("The ranking", ranking)
    blocks: list[Block] = [*_explained(comparison, RISKS)]
    several = "The baseline, with the two best variants and the worst." * (
        len(comparison.variants) > 4
    )
    blocks.append(Chart(fall_chart(comparison), several))
    caption = "An example only: one of the baseline's worse paths."
    blocks.append(Chart(path_chart(comparison), caption))
    yield Section("How bad it gets", blocks)
    scenarios = {name: variant.scenario for name, variant in comparison.variants.items()}
    yield Section("How close the edge is", [variants_table(scenarios)])
    if costs := _explained(comparison, COSTS):
        yield Section("What it costs", costs)
    sure = (
        "Every variant meets the same news and the same noise, path by path, so luck mostly "
        "cancels out of the differences. An interval covers the true difference 95 times in 100; "
        "among twenty differences that are really zero, expect one to look clear. Four times the "
        "paths halve the intervals. They measure the simulation's noise, not whether the scenario "
        "is right."
    )
    yield Section("How sure this is", [sure, _pairing_table(comparison)])
    others = [measure.key for measure in _nonzero(comparison) if measure.key != key]
    if details := [_captioned(comparison, ranking_table(comparison, k), [k]) for k in others]:
        yield Section("Every difference, with its interval", details)
    yield Section("The settings of each variant", [_variant_table(comparison, in_words=False)])


def _explained(comparison: Comparison, keys: tuple[str, ...]) -> list[Table]:
    if not (measures := _nonzero(comparison, keys)):
        return []
    table = _overview_table(comparison, measures)
    return [_captioned(comparison, table, [measure.key for measure in measures])]


def _captioned(comparison: Comparison, table: Table, keys: list[str]) -> Table:
    measures = [comparison.measures[key] for key in keys]
    words = meanings(measures, comparison.scenario, comparison.confidence)
    return replace(table, caption=f"{table.caption} {words}".strip())


def _outcomes(comparison: Comparison) -> pd.DataFrame:
    frames = [result.outcomes_frame() for result in comparison.results.values()]
    whole = pd.concat(frames, ignore_index=True)
    codes = whole.index // comparison.scenario.paths
    whole.insert(0, "variant", pd.Categorical.from_codes(codes, list(comparison.results)))
    return whole


def _opening(comparison: Comparison) -> list[str]:
    """Where the baseline stands, which variant does best, at what price, and how the rest do."""
    measure, baseline = comparison.measures[comparison.ranked_by], comparison.baseline
    value = comparison.estimates[baseline][measure.key].value
    size = (
        f"{count(len(comparison.differences), 'variant')} ran against '{baseline}' on the same "
        f"{count(comparison.scenario.paths, 'simulated path')}"
    )
    if math.isnan(value):
        return [f"{size}, which give no figure for {noun(measure)}."]
    crash = f" (a fall of {100 * comparison.scenario.market.crash:g}% from a peak)"
    gloss = crash if measure.key == "crash_probability" else ""
    start = f"With '{baseline}', {subject(measure)}{gloss} is {level(measure, value)}"
    if measure.key != "defaults" and (failed := comparison.estimates[baseline]["defaults"].value):
        start += f", and defaults average {level(comparison.measures['defaults'], failed)} a path"
    sentences = [f"{size}. {start}."]
    others = [name for name in comparison.ranking if name != baseline]
    sentences += [_best(comparison, measure, others), _side_effects(comparison, others[0])]
    if len(others) > 1:
        sentences.append(_the_rest(comparison, measure, others[1:]))
    return sentences


def _best(comparison: Comparison, measure: Measure, others: list[str]) -> str:
    best = others[0]
    change = comparison.differences[best][measure.key]
    figure = level(measure, comparison.estimates[best][measure.key].value)
    who = f"'{best}'"
    if described := comparison.variants[best].description.rstrip(". "):
        is_word = described[1:2].islower()
        who += f" ({described[0].lower() if is_word else described[0]}{described[1:]})"
    if len(others) > 1:
        who += " ranks first among the variants. It"
    words = change_in_words(measure, change)
    if change.within_noise:
        return f"{who} gives {figure}, a difference that is within the noise ({words})."
    sentence = f"{who} {'cuts' if change.value < 0 else 'raises'} that to {figure} ({words})."
    close = [n for n in others[1:] if comparison.difference(n, measure.key, best).within_noise]
    if change.value < 0 and close:
        sentence += f" Its lead over {quoted(close)} is within the noise."
    return sentence


def _side_effects(comparison: Comparison, name: str) -> str:
    before, after = comparison.estimates[comparison.baseline], comparison.estimates[name]
    worse, better = [], []
    for measure in _nonzero(comparison, (*RISKS, *COSTS)):
        change = comparison.differences[name][measure.key]
        if change.within_noise or measure.key == comparison.ranked_by:
            continue
        old, new = (level(measure, each[measure.key].value) for each in (before, after))
        if measure.key == "volume":
            if change.value < 0:
                worse.append(f"{proportion(_volume_lost(comparison, name))} less trading")
        elif measure.role == "other":
            continue
        elif change.value > 0:
            since = f", from {old}" if before[measure.key].value and old != new else ""
            more = "more" if measure.unit == "count" or measure.role == "cost" else "greater"
            worse.append(f"{more} {noun(measure)} ({new}{since})")
        else:
            better.append(noun(measure) + f" ({new}, from {old})" * (measure.unit == "count"))
    gains = f"That variant lowers {listing(better)}. " if better else ""
    if worse:
        return f"{gains}{'It' if gains else 'That variant'} comes with {listing(worse)}."
    return f"{gains}No other risk or cost measured here is clearly worse."


def _the_rest(comparison: Comparison, measure: Measure, names: list[str]) -> str:
    changes = {name: comparison.differences[name][measure.key] for name in names}
    lower = [name for name, change in changes.items() if change.high < 0]
    higher = [name for name, change in changes.items() if change.low > 0]
    unclear = [name for name, change in changes.items() if change.within_noise]
    parts = [
        f"{words} with {quoted(group, 6)}"
        for group, words in (
            (lower, "is lower"),
            (higher, "is higher"),
            (unclear, "stays within the noise"),
        )
        if group
    ]
    sentence = f"Among the rest, {subject(measure)} {'; it '.join(parts)}."
    failing = [name for name in names if comparison.differences[name]["defaults"].low > 0]
    spared = [name for name in names if comparison.differences[name]["defaults"].high < 0]
    if failing and measure.key != "defaults":
        sentence += f" More firms default with {quoted(failing)}."
    if (surprising := [name for name in spared if name not in lower]) and measure.key != "defaults":
        sentence += f" Yet fewer firms default with {quoted(surprising)}."
    return sentence


def _nonzero(comparison: Comparison, keys: tuple[str, ...] | None = None) -> list[Measure]:
    """Those of these measures that are not zero in every variant."""
    estimates = comparison.estimates.values()
    return [
        measure
        for key, measure in comparison.measures.items()
        if (keys is None or key in keys) and any(abs(each[key].value) > 0 for each in estimates)
    ]


def _verdict(measure: Measure, change: Difference) -> str:
    """What the paths allow one to say."""
    if math.isnan(change.value):
        return "unknown"
    if change.exactly_zero:
        return "no change"
    if change.within_noise:
        return "within the noise"
    better, worse = ("lower", "higher") if measure.role != "risk" else ("helps", "harms")
    return better if change.value < 0 else worse


def ranking_table(comparison: Comparison, key: str | None = None) -> Table:
    """Every variant on one measure, in the order of the ranking."""
    measure = comparison.measures[key or comparison.ranked_by]
    change, rows = f"Change{change_unit(measure)}", []
    for rank, name in enumerate(comparison.ranking, 1):
        found = comparison.differences.get(name, {}).get(measure.key)
        value, ends = interval(measure, found) if found else ("", "")
        rows.append(
            {
                **({} if key else {"Rank": rank}),
                "Variant": name,
                measure.label: level(measure, comparison.estimates[name][measure.key].value),
                change: value,
                "95% interval": ends,
                "Verdict": _verdict(measure, found) if found else "baseline",
            }
        )
    figures = dict.fromkeys((measure.label, change, "95% interval"), str)
    return Table(pd.DataFrame(rows), "", figures)


def _overview_table(comparison: Comparison, measures: list[Measure]) -> Table:
    """Several measures side by side. Volume is shown as the share lost."""
    columns = {"Variant": comparison.ranking}
    for measure in measures:
        label = "Volume lost" if measure.key == "volume" else measure.label
        columns[label] = [_cell(comparison, name, measure) for name in comparison.ranking]
    marked = any(cell.startswith(_NOISE) for cells in list(columns.values())[1:] for cell in cells)
    figures = dict.fromkeys(list(columns)[1:], str)
    return Table(pd.DataFrame(columns), _NOISE_NOTE if marked else "", figures)


def _volume_lost(comparison: Comparison, name: str) -> float:
    """The share of the baseline's volume that a variant loses; negative if it adds some."""
    before = comparison.estimates[comparison.baseline]["volume"].value
    return 1 - comparison.estimates[name]["volume"].value / before if before else math.nan


def _pairing_table(comparison: Comparison) -> Table:
    """The width of each interval on the ranking's measure, against separate random numbers."""
    measure, rows = comparison.measures[comparison.ranked_by], []
    for name in comparison.ranking:
        if change := comparison.differences.get(name, {}).get(measure.key):
            paired = change.high - change.low
            ratio = change.unpaired_width / paired if paired else math.nan
            rows.append(
                {
                    "Variant": name,
                    "Paths that differ": change.changed_paths,
                    "Paired width": level(measure, paired).removesuffix("%"),
                    "Unpaired width": level(measure, change.unpaired_width).removesuffix("%"),
                    "Times narrower": MISSING if math.isnan(ratio) else f"{ratio:.1f}",
                }
            )
    frame = pd.DataFrame(rows)
    caption = (
        f"Widths of the 95% intervals for the change in {noun(measure)}{change_unit(measure)}."
    )
    return Table(frame, caption, dict.fromkeys(frame.columns[2:], str))


def _variant_table(comparison: Comparison, *, in_words: bool) -> Table:
    """What each variant is: its description, or the settings that it changes."""
    rows = [
        (name, variant.description)
        if in_words
        else (name, "; ".join(f"{k} = {show_value(v)}" for k, v in variant.changes.items()))
        for name, variant in comparison.variants.items()
    ]
    return Table(pd.DataFrame(rows, columns=["Variant", "What it is" if in_words else "Settings"]))


def _cell(comparison: Comparison, name: str, measure: Measure) -> str:
    value = comparison.estimates[name][measure.key].value
    change = comparison.differences.get(name, {}).get(measure.key)
    if measure.key == "volume":
        text = proportion(_volume_lost(comparison, name)) if change else ""
    else:
        text = level(measure, value) if value or measure.key not in COSTS else "none"
    is_noise = change and change.within_noise and (value or change.value) and text != MISSING
    return f"{_NOISE} {text}" if is_noise else text
