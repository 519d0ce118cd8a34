"""The report of a run: its opening sentences, its sections and what is saved with it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from html import escape
from pathlib import PurePath
from typing import Any

import pandas as pd

from ...models.parameters import Parameters
from ...models.sampling_error import Z95, mean_error
from ...models.var.empirical import fewest_observations
from ..engine.market.spec import Entry
from ..engine.market.unsettled import unsettled_notices
from ..engine.scenario.stored import toml_value
from ..reporting.answer import Answer
from ..reporting.formats import chance, count, listing, number, percent
from ..reporting.page import Block, Chart, Section, Table
from ..stress.diagnostics import diagnose, expiry_notices
from ..stress.diagnostics_report import edge_sections
from .axes import quoted
from .charts import hardest_hit, price_fans, ratio_fan
from .crash_report import crash_section
from .episode_report import with_episode
from .result import Result
from .study import RunStudy
from .tables import asset_table, default_tables, outcome_table, policy_tables, summary, trader_table
from .yield_report import impact_table, yield_frame, yield_section, yield_sentences

_MOST_FANS = 3
_MOST_DIAGNOSED_STEPS = 260


def run_answer(result: Result) -> Answer:
    """A run in words, figures and tables, beside the same paths without feedback."""
    study, scenario = RunStudy(result), result.scenario
    by_maturity = [impact_table(study)] if any(m.actual for m in study.yields.values()) else []
    settings: dict[str, object] = {"confidence": result.confidence, "kept": result.kept}
    settings |= {"frozen": result.frozen, "quiet": result.quiet}
    answer = Answer(
        command="run",
        title=f"Simulation of {scenario.name}",
        summary=summary(study),
        opening=_opening(study),
        shown=[
            *by_maturity,
            outcome_table(result, study.without_feedback),
            trader_table(study),
            *default_tables(result),
            *policy_tables(result),
        ],
        notices=list(_notices(study)),
        sections=lambda: list(_sections(study)),
        tables=lambda: result._tables() | ({"yields": yield_frame(study)} if study.yields else {}),
        inputs={**scenario.record, **settings, "timeline": result._timeline},
        files=scenario.files,
    )
    answer = with_episode(answer, {"Simulated": result, "Without feedback": study.without_feedback})
    if (asked := result.liquidation) is None:
        return answer
    from ..liquidity.sale_report import with_sale

    sale = {"trader": asked.trader, "days": asked.days, "after": asked.after}
    answer = replace(answer, inputs={**answer.inputs, "liquidate": sale})
    return with_sale(answer, asked.sale, f"the holding of '{asked.trader}'")


def notebook_html(result: Result) -> str:
    """The main outcomes and, if paths were kept, the fan of prices. Nothing more is simulated."""
    size = f"{count(result.paths, 'path')} of {count(result._timeline.steps, 'step')}"
    parts = [
        f"<p><b>{escape(result._name)}</b>: {size}</p>",
        outcome_table(result).frame.to_html(index=False, border=0),
    ]
    if result.kept:
        chart = Chart(price_fans(result))
        parts.append(f'<img src="{chart.source}" alt="{escape(chart.title)}" width="640">')
    parts += [f"<p><i>Note: {escape(notice)}</i></p>" for notice in result.notices]
    return "".join(parts)


def _notices(study: RunStudy) -> Iterator[str]:
    result, calm = study.result, study.without_feedback
    yield from result.notices
    if calm:
        yield from unsettled_notices(calm.unsettled_auctions or 0, "of the run without feedback")
    if study.quiet_run:
        both = {study.quiet_run, study.quiet_run.without_feedback}
        auctions = sum(each.unsettled_auctions or 0 for each in both)
        yield from unsettled_notices(auctions, "of the quiet runs behind the moves in yields")
    if result.frozen:
        yield f"In this run {quoted(list(result.frozen))} did not trade: `frozen` held them still."
    else:
        yield from expiry_notices(result.scenario)
    if result.quiet:
        yield "With `quiet=True` every path is the same, so shares of paths are not probabilities."
    elif result.paths < (needed := fewest_observations(result.confidence)):
        yield f"VaR and expected shortfall need at least {needed:,} paths: add `paths`."


def _sections(study: RunStudy) -> Iterator[Section]:
    result, calm = study.result, study.without_feedback
    if study.yields:
        yield yield_section(study)
    blocks: list[Block] = [outcome_table(result, calm)]
    drawn = f"Drawn from {count(result.kept, 'path')}."
    if result.kept:
        caption = f"{drawn} Both panels have the same news and noise." if calm else drawn
        assets = hardest_hit(result)[:_MOST_FANS]
        blocks += [Chart(price_fans(result, calm, asset), caption) for asset in assets]
    yield Section("How far prices fall", blocks)
    yield crash_section(result._crash)
    if calm and result._has("feedback_ratio"):
        meaning = (
            "The feedback ratio is the share of a price move that comes back as further trading. A "
            "small shock is multiplied by 1 / (1 − ratio). The chart shows the highest that "
            "the price meets on its way in each auction, which is 1 or more in a jump."
        )
        yield Section("Feedback through time", [meaning, Chart(ratio_fan(result), drawn)])
    if calm and not result.frozen:
        yield from edge_sections(diagnose(study.scenario, steps=_MOST_DIAGNOSED_STEPS))
    offer = "To see what a trader would lose on really getting out, run with `liquidate=TRADER`."
    yield Section("Who gains and who loses", [trader_table(study), offer, asset_table(study)])
    for title, tables in (("Who fails", default_tables), ("What the rules did", policy_tables)):
        if shown := tables(result):
            yield Section(title, [*shown])
    yield _setting_section(result)


def _opening(study: RunStudy) -> list[str]:
    """How likely a crash is, how much of it is feedback, whether prices jump, and who loses."""
    result = study.result
    if result.quiet:
        return _quiet_opening(study)
    sentences = [_likelihood(result), _feedback(study), _jumps(result), _loser(study)]
    if len(study.yields) == len(study.scenario.assets):  # a market in yields is told in yields
        jumped = result.jump_probability or result.collapsed_paths
        crash = "" if study.scenario.keys.episode else sentences[0]  # an episode adds its own
        sentences = [*yield_sentences(study), sentences[2] if jumped else crash, sentences[3]]
    elif study.yields:
        sentences.insert(2, yield_sentences(study)[0])
    return [sentence for sentence in sentences if sentence]


def _quiet_opening(study: RunStudy) -> list[str]:
    """Every path is the same, so there are no chances to speak of."""
    result, calm = study.result, study.without_feedback
    fall = (
        f"With no random news or noise, the largest fall is {percent(result.mean_drawdown.value)}"
    )
    if calm:
        without = percent(calm.mean_drawdown.value)
        fall += f", against {without} without the trading of {quoted(study.reacting)}"
    jumps = "The price jumps." if result.jump_probability else "The price never jumps."
    return [f"{fall}.", jumps, *(yield_sentences(study)[:-1] if study.yields else ())]


def _likelihood(result: Result) -> str:
    scenario, share = result.scenario, result.crash_probability
    low, high = result.crash_interval
    where = " in at least one asset" * (len(scenario.assets) > 1)
    span = f"{number(scenario.days)} trading day{'s' * (scenario.days != 1)}"
    crash = f"a fall of {100 * scenario.market.crash:g}% from a peak{where} within {span}"
    paths = count(scenario.paths, "path")
    if not share:
        return f"A crash, {crash}, happens on none of {paths}: its chance is below {chance(high)}."
    return (
        f"A crash, {crash}, happens on {chance(share)} of {paths} "
        f"(95% interval: {chance(low)} to {chance(high)})."
    )


def _feedback(study: RunStudy) -> str:
    result, calm = study.result, study.without_feedback
    if calm is None and result.frozen:
        return "None of the risk is feedback: every trader that feeds back is frozen."
    if calm is None:
        return "None of the risk is feedback: the market has only value investors and noise."
    falls = [run.outcomes["drawdown"] for run in (result, calm)]
    with_it, without = (float(fall.mean()) for fall in falls)
    facts = (
        f"Without the trading of {quoted(study.reacting)}, on the same random numbers, "
        f"{chance(calm.crash_probability)} of paths crash and the largest fall averages "
        f"{percent(without)} instead of {percent(with_it)}"
    )
    gap = abs(with_it - without)
    if gap < 1e-9 or gap <= Z95 * mean_error(falls[0] - falls[1]):
        return f"{facts}: feedback makes no measurable difference."
    if with_it < without:
        return f"{facts}: on balance that trading steadies the market."
    return f"{facts}: {percent(1 - without / with_it, 0)} of the fall is feedback."


def _jumps(result: Result) -> str:
    sentence = "The price never jumps"
    if result.jump_probability:
        sentence = (
            f"On {chance(result.jump_probability)} of paths the price jumps: trading feeds itself, "
            "and no nearby price clears"
        )
    if collapsed := result.collapsed_paths:
        sentence += (
            f". On {count(collapsed, 'path')} nothing clears within a factor of 100, and the "
            "price stays at that bound in every figure"
        )
    return f"{sentence}."


def _loser(study: RunStudy) -> str:
    name, risk = max(study.traders.items(), key=lambda item: item[1].es.value)
    if not risk.es.value > 0:
        return ""
    return (
        f"The most at risk is '{name}', with an average loss of {number(risk.es.value)} on its "
        f"worst {100 * (1 - study.confidence):.4g}% of paths."
    )


def _setting_section(result: Result) -> Section:
    """The size of the run, and each trader, shock and policy with the keys that it states."""
    scenario = result.scenario
    families: dict[str, Mapping[str, Entry[Any]]]
    families = {"": scenario.agents, " shock": scenario.shocks, " policy": scenario.policies}
    rows = [
        (name, entry.kind.kind.replace("_", " ") + noun, _stated(entry.parameters))
        for noun, entries in families.items()
        for name, entry in entries.items()
    ]
    size = (
        f"{count(scenario.paths, 'path')} of {count(scenario.steps, 'step')}, from seed "
        f"{scenario.seed}. The file scenario.toml, among the saved results, repeats the run"
        f"{_switches(result)}."
    )
    table = Table(pd.DataFrame(rows, columns=["Name", "Type", "Settings"]))
    return Section("What was simulated", [f"{scenario.keys.description} {size}".strip(), table])


def _switches(result: Result) -> str:
    used = [f"frozen={list(result.frozen)}"] * bool(result.frozen) + ["quiet=True"] * result.quiet
    return f" with {listing(used)}" if used else ""


def _stated(parameters: Parameters) -> str:
    stated = parameters.model_dump(exclude_unset=True)
    for key in stated:  # data given in memory, by the name of its saved file
        if not isinstance(value := getattr(parameters, key), Parameters | list | dict | None):
            stated[key] = toml_value(value)
    for key in parameters.file_keys:
        if isinstance(stated.get(key), str):
            stated[key] = PurePath(stated[key]).name
    return "; ".join(f"{key}: {_brief(value)}" for key, value in stated.items())


def _brief(value: object) -> str:
    if isinstance(value, dict | list) and len(str(value)) > 40:
        return count(len(value), "entry", "entries")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value) if isinstance(value, float) else str(value)
