"""The table of methods: readable names, the papers' labels, and the parts each is made of."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..errors import InputError, unknown
from .books import Book
from .covariances import ConstantCorrelation, MovingAverage, orthogonal_garch
from .recipes import DeltaNormal, Simulation
from .samplers import (
    Blocks,
    Bootstrap,
    Sampler,
    antithetic,
    filtered,
    history,
    hull_white,
    monte_carlo,
    rescaled_history,
)
from .tails import AgeWeighted, Hill, RiskForecast, kernel, pareto, student
from .window import Window


@dataclass(frozen=True)
class Method:
    """A way to forecast VaR and expected shortfall."""

    name: str
    description: str
    estimate: Callable[[Window, Book], RiskForecast]
    aliases: tuple[str, ...] = ()


def _ewma(decay: float) -> Method:
    name = "ewma" if decay == 0.94 else f"ewma-{str(decay).ljust(4, '0')}"
    words = f"normal losses, recent days weighted more (decay {decay:g})"
    return Method(name, words, DeltaNormal(MovingAverage(decay)), (f"EWMA{100 * decay:g}",))


def _hill(percent: int) -> Method:
    words = f"power law through the worst {percent}% of past days"
    recipe = Simulation(history, Hill(percent / 100))
    return Method(f"hill-{percent}", words, recipe, (f"TE{percent}",))


def _pair(name: str, words: str, sampler: Sampler, plain: str, smooth: str) -> list[Method]:
    """A long-horizon method, and its twin with a kernel over the outcomes."""
    twin = Simulation(sampler, kernel)
    return [
        Method(name, words, Simulation(sampler), (plain,)),
        Method(f"{name}-kernel", f"as {name}, with the outcomes smoothed", twin, (smooth,)),
    ]


# fmt: off
_TABLE = [
    Method("historical", "past days as they were", Simulation(history), ("HS", "M1")),
    Method("antithetic", "past days and their mirror images", Simulation(antithetic), ("AHS",)),
    Method("age-weighted", "past days, recent ones weighted more (decay 0.97)",
           Simulation(history, AgeWeighted(0.97)), ("EWHS",)),
    Method("kernel", "past days, smoothed", Simulation(history, kernel), ("KE", "M9")),
    Method("hull-white", "past days at today's volatility", Simulation(rescaled_history)),
    Method("student-t", "Student t fitted to past days", Simulation(history, student)),
    *map(_hill, (5, 10, 15)),
    Method("normal", "normal losses, all days weighted alike",
           DeltaNormal(MovingAverage()), ("VC", "M2")),
    *map(_ewma, (0.90, 0.92, 0.94, 0.96, 0.98)),
    Method("garch", "normal losses, GARCH(1,1) with constant correlation",
           DeltaNormal(ConstantCorrelation()), ("CCG11",)),
    Method("garch-selected", "as garch, with the orders chosen for each series",
           DeltaNormal(ConstantCorrelation(((1, 0), (1, 1), (2, 1), (1, 2)))), ("CCGFIT",)),
    Method("garch-orthogonal", "normal losses, GARCH(1,1) on principal components",
           DeltaNormal(orthogonal_garch), ("OGARCH",)),
    Method("garch-evt", "as filtered, with a generalised Pareto tail",
           Simulation(filtered, pareto)),
    Method("delta", "normal losses, options taken as their delta", DeltaNormal(MovingAverage())),
    Method("delta-gamma", "lognormal draws, options by delta, gamma and time decay",
           Simulation(monte_carlo, second_order=True)),
    Method("monte-carlo", "lognormal draws, full revaluation", Simulation(monte_carlo), ("MCS",)),
    *_pair("bootstrap", "past days drawn at random", Bootstrap(), "M3", "M10"),
    *_pair("filtered", "past surprises fed through ARMA-GARCH from today", filtered, "M4", "M11"),
    *_pair("block", "runs of consecutive past days", Blocks(), "M5", "M12"),
    *_pair("block-hull-white", "runs of past days at today's volatility",
           Blocks(hull_white), "M6", "M13"),
    *_pair("smoothed", "days drawn from a kernel density",
           Bootstrap(smoothed=True), "M7", "M14"),
    *_pair("smoothed-hull-white", "days drawn from a kernel density at today's volatility",
           Bootstrap(hull_white, smoothed=True), "M8", "M15"),
]

GROUPS = {
    "dimitriu": (
        "VC", "EWMA90", "EWMA92", "EWMA94", "EWMA96", "EWMA98", "CCG11", "CCGFIT", "OGARCH",
        "HS", "AHS", "EWHS", "MCS", "KE", "TE5", "TE10", "TE15",
    ),
    "pallotta-zenti": tuple(f"M{number}" for number in range(1, 16)),
    "drudi": ("delta", "delta-gamma", "monte-carlo"),
    "all": tuple(method.name for method in _TABLE),
}
# fmt: on

METHODS = {method.name: method for method in _TABLE}


def _folded(name: str) -> str:
    return re.sub(r"[\s_%-]", "", name.casefold())


_BY_SPELLING = {_folded(name): m for m in _TABLE for name in (m.name, *m.aliases)}
_GROUPS_BY_SPELLING = {_folded(name): members for name, members in GROUPS.items()}


def find_method(name: str) -> Method:
    """The method with this name or label, in any letter case. ``ewma-0.97`` sets any decay."""
    if decay := re.fullmatch(r"ewma(0\.\d{0,3}[1-9]0*)", _folded(name)):
        return _ewma(float(decay[1]))
    if _folded(name) not in _BY_SPELLING:
        raise InputError(unknown("method", name, METHODS))
    return _BY_SPELLING[_folded(name)]


def find_methods(names: str | Iterable[str]) -> list[Method]:
    """Methods by name, label or group (commas separate them too), each once, in the order asked."""
    found: dict[str, Method] = {}
    for text in [names] if isinstance(names, str) else names:
        for name in text.split(","):
            for method in map(find_method, _GROUPS_BY_SPELLING.get(_folded(name), [name])):
                found.setdefault(method.name, method)
    if not found:
        raise InputError("no method was named. Try historical.")
    return list(found.values())
