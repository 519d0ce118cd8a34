"""The feedback diagnostics as words, JSON, tables and charts, for any report on a scenario."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models.feedback.amplification import amplification
from ...models.feedback.fold import Fold, Loop
from ...models.feedback.reverse import Reverse
from ..engine.market.unsettled import unsettled_notices
from ..engine.scenario.scenario import Scenario
from ..reporting.answer import Answer
from ..reporting.formats import MISSING, count, listing, number
from ..reporting.page import Block, Chart, Notice, Section, Table
from .diagnostics import Diagnostics, diagnose
from .units import MoveUnits

_NAMED = 3
_MOST_ASSETS = 12
_MOST_GRIDS = 3


def diagnostics_answer(edge: Diagnostics) -> Answer:
    """The diagnostics on their own, without a stress test."""
    scenario = edge.scenario
    return Answer(
        command="diagnose",
        title=f"Feedback in {scenario.name}",
        summary={"scenario": scenario.name, **edge_summary(edge)},
        opening=[ratio_sentence(edge), " ".join(fold_sentences(edge)), *reverse_sentences(edge)],
        notices=[*edge_notices(edge), *scenario.notices],
        sections=lambda: edge_sections(edge),
        tables=lambda: edge_tables(edge),
        inputs={**scenario.record, "loss": edge.loss, "steps": scenario.steps},
        files=scenario.files,
    )


def edge_sections(edge: Diagnostics) -> list[Section]:
    """The diagnostics as sections of a report."""
    parts = {
        "Who amplifies a shock": ratio_blocks(edge),
        "How close the edge is": fold_blocks(edge),
        "Reverse stress test": reverse_blocks(edge),
        "Hedging flow against volume": flow_blocks(edge),
    }
    parts["How close the edge is"] += map(Notice, edge_notices(edge))
    return [Section(title, blocks) for title, blocks in parts.items() if blocks]


def edge_notices(edge: Diagnostics) -> list[str]:
    """What went wrong in the searches that have been made."""
    return unsettled_notices(edge.unsettled_auctions, "in the search for a jump or a loss")


def ratio_sentence(edge: Diagnostics) -> str:
    """What happens to a small shock."""
    ratio = edge.feedback.ratio
    effect = f"small news is multiplied by {number(amplification(ratio))}"
    if ratio >= 1:
        effect = "no nearby price clears"
    elif len(edge.reach) > 1:
        effect += " in the direction where feedback is strongest"
    return f"At the starting prices the feedback ratio is {ratio:z.3f}, so {effect}."


def fold_sentences(edge: Diagnostics) -> list[str]:
    """The distance to the fold, the jump and the way back; and good news, if that is nearer."""
    sentences, units = _fall_sentences(edge), MoveUnits(edge.scenario)
    rise = min(filter(None, edge.rises), key=lambda fold: fold.news, default=None)
    if rise and rise.news < (-edge.fold.news if edge.fold else np.inf):
        news = units.text(rise.asset, rise.news, signed=False)
        about = f" about {units.names[rise.asset]}" * (len(units.names) > 1)
        sentences.append(f"Good news of {news}{about} is enough for a jump.")
    if any("trained" in entry.kind.capabilities for entry in edge.scenario.agents.values()):
        sentences.append(
            "The search tries larger news than an imitator is trained on, and there its trades "
            "are a guess."
        )
    return sentences


def _fall_sentences(edge: Diagnostics) -> list[str]:
    units, fold, plain = MoveUnits(edge.scenario), edge.fold, edge.plain_fold
    if not edge.reacting:
        return ["No trader reacts to prices, so the market has no fold."]
    if fold is None:
        reach = f"of up to {-np.expm1(-edge.reach[0]):.0%}"
        if len(edge.reach) > 1:
            reach = "of up to three times one asset's volatility or residual risk"
        within = f" in {edge.scenario.steps:,} steps" * (edge.scenario.steps > 1)
        return [f"No fold was found: bad news {reach} causes no jump{within}."]
    jump = _jump(units, fold) + f" at step {fold.step}" * (edge.scenario.steps > 1)
    news, trigger = (units.text(fold.asset, x, signed=False) for x in (fold.news, fold.trigger))
    distance = f"The distance to the fold, the smallest bad news that makes a price jump, is {news}"
    if not fold.trigger:
        sentences = [f"The market is already past its fold: with no news at all, {jump}."]
    elif fold.trigger * fold.jump < 0:
        sentences = [f"{distance}. That jump is a later rebound: {jump}."]
    else:
        sentences = [f"{distance}{f'. On {trigger},' if trigger != news else ':'} {jump}."]
    if plain and plain is not fold and fold.step > 1:
        news = units.text(plain.asset, plain.trigger, signed=False)
        sentences.append(f"A jump in the first auction takes {news}: {_jump(units, plain)}.")
    if plain and edge.loop:
        sentences.append(_way_back(units, plain.asset, edge.loop.hysteresis))
    if edge.at_once is None:
        sentences.append("No bad news was found that causes a jump in the first auction.")
    return sentences


def _jump(units: MoveUnits, fold: Fold) -> str:
    before, after = (units.text(fold.asset, x[fold.asset]) for x in (fold.before, fold.after))
    price_of = "the price of " * (len(units.names) > 1 and not units.is_yield(fold.asset))
    return f"{price_of}{units.subject(fold.asset)} jumps from {before} to {after}"


def _way_back(units: MoveUnits, asset: int, hysteresis: float | None) -> str:
    if hysteresis is None:
        return "On the way back there is no jump."
    if not hysteresis:
        return "It jumps back at the next step without further news."
    news = units.text(asset, hysteresis, signed=False)
    return f"It then takes {news} of good news to make it jump back."


def reverse_sentences(edge: Diagnostics, *, jump: bool = True) -> list[str]:
    """The least unlikely news that causes a jump, and the loss if one was asked about."""
    sentences = [_reverse_sentence(edge, "causes a jump", edge.likeliest_jump)] if jump else []
    if edge.loss is not None:
        event = f"loses the traders {number(edge.loss)}"
        sentences.append(_reverse_sentence(edge, event, edge.likeliest_loss))
    return sentences


def _reverse_sentence(edge: Diagnostics, event: str, found: Reverse | None) -> str:
    if found is None:
        return f"No news was found that {event}."
    if not found.news.any():
        return f"Even with no news, trading {event}."
    units, most = MoveUnits(edge.scenario), np.argsort(-np.abs(found.news) / edge.reach)[:_NAMED]
    moves = [f"{units.text(a, found.news[a])} on {units.names[a]}" for a in np.sort(most)]
    text = f"The least unlikely news that {event} is {listing(moves)}"
    text += ", among others" * (len(found.news) > _NAMED)
    if np.isnan(found.distance):
        return f"{text}."
    return f"{text}: {found.distance:.1f} standard deviations of a day's news."


def fold_summary(edge: Diagnostics) -> dict[str, Any]:
    """The feedback ratio, the folds and the way back, in simple returns."""
    back = edge.loop.hysteresis if edge.loop else None
    return {
        "feedback_ratio": edge.feedback.ratio,
        "amplification": amplification(edge.feedback.ratio),
        "distance_to_fold": edge.distance_to_fold,
        "fold": edge.fold and _fold(edge, edge.fold),
        "fold_at_once": edge.at_once and _fold(edge, edge.at_once),
        "hysteresis": None if back is None else np.expm1(back),
    }


def edge_summary(edge: Diagnostics) -> dict[str, Any]:
    """All the diagnostics but the grid of flows, which is a table."""

    def reverse(found: Reverse | None) -> dict[str, Any] | None:
        if found is None:
            return None
        news = dict(zip(edge.scenario.assets, np.expm1(found.news), strict=True))
        return {"news": news, "standard_deviations": found.distance}

    return fold_summary(edge) | {
        "folds": [_fold(edge, fold) for fold in (*edge.falls, *edge.rises) if fold],
        "feedback_by_trader": edge.traders.set_index("trader").to_dict("index"),
        "spillover": edge.spillover.to_dict(),
        "reverse": {"jump": reverse(edge.likeliest_jump), "loss": reverse(edge.likeliest_loss)},
        "unsettled_in_search": edge.unsettled_auctions,
    }


def edge_tables(edge: Diagnostics) -> dict[str, pd.DataFrame]:
    """Tidy frames to save."""
    spillover = edge.spillover.stack().rename_axis(["asset", "news"]).rename("move").reset_index()
    return {"feedback": edge.traders, "spillover": spillover, "hedging_flow": edge.flows}


def _fold(edge: Diagnostics, fold: Fold) -> dict[str, Any]:
    logs = {
        "news": fold.news,
        "trigger": fold.trigger,
        "before": fold.before[fold.asset],
        "after": fold.after[fold.asset],
        "jump": fold.jump,
    }
    returns = {key: float(np.expm1(x)) for key, x in logs.items()}
    return {"asset": list(edge.scenario.assets)[fold.asset], "step": fold.step, **returns}


def variants_table(scenarios: Mapping[str, Scenario]) -> Table:
    """The feedback ratio and the fold of several scenarios, each in its first auction."""
    rows, unsettled = [], 0
    for name, scenario in scenarios.items():
        edge, units, folds = diagnose(scenario, steps=1), MoveUnits(scenario), [MISSING] * 2
        if fold := edge.fold:
            where = f" on {units.names[fold.asset]}" * (len(units.names) > 1)
            news = units.text(fold.asset, fold.news, signed=False) + where
            folds = [news, units.text(fold.asset, fold.after[fold.asset])]
        rows.append((name, f"{edge.feedback.ratio:z.3f}", *folds))
        unsettled += edge.unsettled_auctions
    columns = ["Variant", "Feedback ratio at the start", "News for a jump", "Lands at"]
    frame = pd.DataFrame(rows, columns=columns)
    caption = (
        "In the first auction, with no other shocks. The ratio is the share of a small move that "
        "comes back as further trading; it changes with the price, and passes 1 in a jump. A dash "
        "means that no bad news was found to cause a jump."
    )
    caption = " ".join([caption, *unsettled_notices(unsettled, "in the search for a jump")])
    return Table(frame, caption, dict.fromkeys(frame.columns[1:], str))


def ratio_blocks(edge: Diagnostics) -> list[Block]:
    """The feedback ratio by trader and by price, and spillover."""
    from .charts import is_flat, ratio_chart, ratio_curve

    if not edge.reacting:
        return []
    frame = edge.traders.set_axis(["Trader", "Part of the ratio", "Amplification alone"], axis=1)
    caption = (
        "The feedback ratio is the share of a move that comes back as further trading. A small "
        "shock is multiplied by 1 / (1 − ratio)."
    )
    table = Table(frame, caption, {"Part of the ratio": "{:z.3f}".format})
    blocks: list[Block] = [ratio_sentence(edge), table]
    asset, moves, parts = ratio_curve(edge)
    if not is_flat(parts):
        figure = ratio_chart(edge, asset, moves, parts)
        blocks.append(Chart(figure, "In the first auction, at each trial price."))
    return [*blocks, *_spillover(edge)]


def _spillover(edge: Diagnostics) -> list[Block]:
    if len(edge.reach) == 1 or edge.feedback.ratio >= 1:
        return []
    # Each asset's move is measured in its own volatility, so that bills compare with bonds.
    risk = np.sqrt(edge.scenario.residual.diagonal())
    moved = np.abs(edge.feedback.spillover - np.eye(len(risk))) * risk / risk[:, None]
    rows, columns = (np.sort(np.argsort(-moved.max(axis=a))[:_MOST_ASSETS]) for a in (1, 0))
    columns = columns[moved.max(axis=0)[columns] > 1e-9]
    if not len(columns):
        return []
    frame = edge.spillover.iloc[rows, columns].rename(columns="News on {}".format)
    caption = (
        "Spillover: the price move, in percent, after small news of 1% about one asset alone. "
        "Assets whose news nobody trades on are left out."
    )
    formats = dict.fromkeys(frame.columns, "{:z.2f}".format)
    return [Table(frame.rename_axis("Asset").reset_index(), caption, formats)]


def fold_blocks(edge: Diagnostics) -> list[Block]:
    """The nearest fold, and every other one."""
    from .charts import loop_chart

    if not edge.reacting:
        return []
    units = MoveUnits(edge.scenario)
    blocks: list[Block] = [" ".join(fold_sentences(edge))]
    if edge.plain_fold and edge.loop and _zigzags(edge.loop):
        blocks.append(
            f"Past the fold, the price at step {edge.plain_fold.step} swings widely with small "
            "changes in the news, so no one curve describes it."
        )
    elif edge.plain_fold and edge.loop:
        blocks.append(loop_chart(units, edge.plain_fold, edge.loop))
    rows = [
        (
            units.names[fold.asset],
            *(units.text(fold.asset, x) for x in (fold.news, fold.before[fold.asset])),
            units.text(fold.asset, fold.after[fold.asset]),
            fold.step,
        )
        for fold in (*edge.falls, *edge.rises)
        if fold and fold.trigger
    ]
    if len(rows) > 1:
        frame = pd.DataFrame(rows, columns=["Asset", "News", "At the brink", "After", "Step"])
        caption = (
            "The smallest public news at step 1, bad or good, about one asset alone that causes "
            f"a jump within {count(edge.scenario.steps, 'step')}, with no other shocks."
        )
        blocks.append(Table(frame, caption, dict.fromkeys(frame.columns[1:4], str)))
    return blocks


def _zigzags(loop: Loop) -> bool:
    """Whether the way out covers its range of prices more than twice over."""
    prices = loop.out[1]
    return bool(np.abs(np.diff(prices)).sum() > 2 * np.ptp(prices))


def reverse_blocks(edge: Diagnostics) -> list[Block]:
    """The least unlikely news that does harm."""
    cases = {"For a jump": edge.likeliest_jump, "For the loss": edge.likeliest_loss}
    if not any(cases.values()) and edge.loss is None:
        return []
    units = MoveUnits(edge.scenario)
    blocks: list[Block] = [" ".join(reverse_sentences(edge))]
    columns = {
        label: [units.text(asset, x) for asset, x in enumerate(found.news)]
        for label, found in cases.items()
        if found and found.news.any()
    }
    if columns and len(units.names) > 1:
        caption = (
            "Likelihood is judged by the assets' volatilities and correlations. Real tails are "
            "fatter than the normal's, so read standard deviations as a ranking, not as odds."
        )
        frame = pd.DataFrame({"Asset": units.names, **columns})
        blocks.append(Table(frame, caption, dict.fromkeys(columns, str)))
    return blocks


def flow_blocks(edge: Diagnostics) -> list[Block]:
    """A grid for each of the assets with the heaviest flows."""
    from .charts import flow_chart

    if edge.flows.empty:
        return []
    heaviest = edge.flows.flow.abs().groupby(edge.flows.asset).max().nlargest(_MOST_GRIDS)
    units = MoveUnits(edge.scenario)
    return [flow_chart(units, edge.flows[edge.flows.asset == name]) for name in heaviest.index]
