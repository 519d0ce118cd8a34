"""Dealer gamma as words, JSON, tables and charts."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.gamma_profile import SEARCH_FACTOR
from ..data.options import SIDE_WORDS
from ..reporting.answer import Answer
from ..reporting.formats import count, listing, number, percent
from ..reporting.page import Chart, Section, Table
from .study import DealerGamma

_MOVES = (-0.1, -0.05, -0.02, 0.02, 0.05, 0.1)
_EXPIRIES = {
    "Today": 0,
    "Within a week": 7,
    "1 to 4 weeks": 28,
    "1 to 3 months": 91,
    "Later": np.inf,
}


def gamma_answer(study: DealerGamma, inputs: Mapping[str, object]) -> Answer:
    """The answer of ``aftershock gamma``."""
    chain = study.chain
    settings = {
        "spot": chain.spot,
        "date": chain.date,
        "side": study.side,
        "contract_size": study.contract_size,
        "rate": study.profile.rate,
        "dividend": study.profile.dividend,
    }
    time = chain.time and chain.time.isoformat()
    again = {
        "date": f"{chain.date}T{time}" if time else chain.date,
        "contract_size": None if np.ndim(chain.contract_size) else study.contract_size,
    }
    answer = Answer(
        command="gamma",
        title=f"Dealer gamma on {chain.date}",
        summary=settings
        | {
            "time": time,
            "options": len(chain),
            "gamma": study.gamma,
            "stated_gamma": study.stated_gamma,
            "gamma_expiring_today": _expiring_today(study),
            "flip": study.flip,
            "flips": study.flips,
            "gamma_by_side": study.by_side(),
            "dropped": chain.dropped,
        },
        opening=_opening(study),
        shown=[_moves(study)],
        notices=chain.notes,
        sections=lambda: _sections(study),
        tables=lambda: {"profile": study.to_frame(), "options": study.options()},
        inputs={**inputs, **settings, **again},
    )
    return _with_fold(answer, study)


def _opening(study: DealerGamma) -> list[str]:
    spot, flip, size = study.chain.spot, study.flip, number(abs(study.gamma))
    effect = "their hedging neither amplifies nor damps a small move"
    if study.gamma < 0:
        effect = f"a fall of 1% makes them sell about {size}, so their hedging amplifies moves"
    elif study.gamma > 0:
        effect = f"a fall of 1% makes them buy about {size}, so their hedging damps moves"
    if flip is None:
        ends = f"{number(spot / SEARCH_FACTOR)} and {number(spot * SEARCH_FACTOR)}"
        turn = f"Flip: none; gamma does not change sign between {ends}."
    else:
        way = "above" if flip > spot else "below"
        turn = (
            f"Gamma changes sign at {number(flip)}, {percent(abs(flip / spot - 1))} {way} the spot."
            f" Past that flip, hedging {'damps' if study.gamma < 0 else 'amplifies'} moves instead."
        )
        if others := study.other_flips:
            turn += f" It also changes sign at {listing([number(price) for price in others[:4]])}"
            turn += ", among others." if len(others) > 4 else "."
    sizes = "the contract sizes that it states"
    if not np.ndim(study.chain.contract_size):
        sizes = f"{study.contract_size:g} unit{'s' * (study.contract_size != 1)} a contract"
    today = _expiring_today(study)
    return [
        f"At a price of {spot:,.7g}, dealers' gamma is {number(study.gamma)} per 1%: {effect}."
        + f" Options that expire within the day contribute {number(today)}." * bool(today),
        turn,
        f"This assumes that dealers are {SIDE_WORDS[study.side]} in all the open interest of "
        f"{count(len(study.chain), 'live option')}, at {sizes}. "
        "A chain does not show who holds which side; the setting `side` states it.",
        *_beside_the_vendor(study),
    ]


def _expiring_today(study: DealerGamma) -> float:
    options = study.options()
    return float(options["gamma"][options["days"] == 0].sum())


def _beside_the_vendor(study: DealerGamma) -> list[str]:
    if not (stated := study.stated_gamma):
        return []
    return [
        f"The chain's own column of gammas gives {number(stated)} for the same options. A vendor "
        "rounds them, and has its own forward prices and often one volatility a strike. Ours uses "
        f"each option's volatility, {_carry(study)} (`rate` and `dividend`)."
    ]


def _carry(study: DealerGamma) -> str:
    rate, dividend = (percent(each) for each in (study.profile.rate, study.profile.dividend))
    return f"a rate of {rate} and a dividend yield of {dividend}"


def _moves(study: DealerGamma) -> Table:
    prices = study.chain.spot * (1 + np.array(_MOVES))
    frame = pd.DataFrame(
        {
            "Move": _MOVES,
            "Price": prices,
            "Gamma per 1%": study.profile.at(prices),
            "Dealers buy (+) or sell (-)": [study.hedge(move) for move in _MOVES],
        }
    )
    caption = "The whole hedge after a sudden move, in money at today's price."
    return Table(frame, caption, {"Move": lambda move: percent(move, 0, signed=True)})


def _sections(study: DealerGamma) -> list[Section]:
    from .charts import profile_chart, strike_chart

    options, sides = study.options(), study.by_side()
    band = pd.cut(options["days"], [-1, *_EXPIRIES.values()], labels=list(_EXPIRIES))
    expiries = options.groupby(band, observed=True)["gamma"].agg(["size", "sum"]).reset_index()
    expiries.columns = ["Expiry", "Options", "Gamma per 1%"]
    assumptions = pd.DataFrame(
        {
            "Dealers are": [
                SIDE_WORDS[side] + " (assumed)" * (side == study.side) for side in sides
            ],
            "Side": list(sides),
            "Gamma per 1%": list(sides.values()),
        }
    )
    held = "Each option keeps its implied volatility and its time to expiry as the price moves."
    strikes = "Gamma at today's price, summed over neighbouring strikes and over all expiries."
    return [
        Section("Gamma against price", [Chart(profile_chart(study), held), _moves(study)]),
        Section(
            "Where it comes from",
            [Chart(strike_chart(study), strikes), Table(expiries, "Gamma by time to expiry.")],
        ),
        Section(
            "How much rests on who holds which side",
            [
                Table(assumptions, "Gamma at today's price under each assumption."),
                f"Read from {study.chain.source}. Options are valued by Black–Scholes with "
                f"{_carry(study)}, and with calendar days over 365.",
            ],
        ),
    ]


def _with_fold(answer: Answer, study: DealerGamma) -> Answer:
    """The answer, with what the hedging does to a market of the given depth."""
    edge, depth, critical = study.diagnostics, study.depth, study.critical_depth
    if edge is None or depth is None or critical is None:
        return answer
    from ..stress import diagnostics_report as report

    def sections() -> list[Section]:
        blocks = [premise, *report.ratio_blocks(edge), *report.fold_blocks(edge)]
        return [Section("How close the edge is", blocks), *answer.sections()]

    premise = (
        f"Suppose that other investors take {number(depth)} for each 1% move, and that the options "
        "are one trading day older."
    )
    first, *others = answer.opening
    found = " ".join([premise, report.ratio_sentence(edge), *report.fold_sentences(edge)])
    if edge.fold is None and 0 < critical < depth:
        found += f" A fold appears once depth is below {number(critical)}."
    figures = {"depth": depth, "critical_depth": critical, **report.fold_summary(edge)}
    return replace(
        answer,
        summary={**answer.summary, **figures},
        opening=[first, found, *others],
        sections=sections,
        inputs={**answer.inputs, "depth": depth},
    )
