"""The sliders: each turns one number into overrides of a scenario's keys."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ..engine.market.spec import Entry
from ..engine.scenario.scenario import Scenario

_OTHER_SIDE = {
    "long-calls-short-puts": "short-calls-long-puts",
    "short-calls-long-puts": "long-calls-short-puts",
    "short-all": "long-all",
    "long-all": "short-all",
}


@dataclass(frozen=True)
class MarketSlider:
    """A slider. ``keys`` gives one trader's changed keys, and none for a trader it leaves alone."""

    label: str
    low: float
    high: float
    keys: Callable[[Entry[Any], float], dict[str, Any]]
    missing: str
    """What to say if it moves nobody in the scenario."""
    notch: float = 0.05
    """The browser moves a slider onto a notch, so each must start on one."""

    def overrides(self, scenario: Scenario, position: float) -> dict[str, Any]:
        """The dotted keys that put the scenario at this position."""
        return {
            f"agents.{name}.{key}": value
            for name, entry in scenario.agents.items()
            for key, value in self.keys(entry, position).items()
        }

    def start(self, scenario: Scenario) -> float | None:
        """Its position for the scenario as given; None if it has nobody to move."""
        return 1.0 if self.overrides(scenario, 1.0) else None

    def caption(self, position: float) -> str:
        """Its label with its position."""
        return f"{self.label}: ×{position:z.2f}"


class _Share(MarketSlider):
    """A position that is a share of demand, where the others multiply what the scenario states."""

    def start(self, scenario: Scenario) -> float | None:
        shares = [e.parameters.disclosed for e in scenario.agents.values() if self.keys(e, 0.0)]
        heard = any("learns_from_price" in e.kind.capabilities for e in scenario.agents.values())
        return round(float(sum(shares)) / len(shares), 2) if shares and heard else None

    def caption(self, position: float) -> str:
        return f"{self.label}: {position:.0%}"


def _scaled(given: Any, factor: float, *keys: str) -> Iterator[tuple[str, float]]:
    for key in keys:
        if (stated := getattr(given, key, None)) is not None:
            yield key, _product(stated, factor)


def _product(stated: float, factor: float) -> float:
    return float(f"{stated * factor:.12g}")  # no 7.700000000000001 in the downloaded file


def _gamma(entry: Entry[Any], factor: float) -> dict[str, Any]:
    given = entry.parameters
    if "cap_book" in entry.kind.capabilities:
        return dict(_scaled(given, factor, "scale"))
    if "option_book" not in entry.kind.capabilities:
        return {}
    if given.options is not None:
        quantities = [_product(line.quantity, factor) for line in given.options]
        return {f"options.{line}.quantity": size for line, size in enumerate(quantities)}
    if given.chain is None:
        return dict(_scaled(given, factor, "gamma"))
    if factor == 0:  # a contract must have some size
        return {"hedge_ratio": 0.0}
    side = given.side if factor > 0 else _OTHER_SIDE[given.side]
    return {"side": side, **dict(_scaled(given, abs(factor), "contract_size"))}


def _depth(entry: Entry[Any], factor: float) -> dict[str, Any]:
    keys = ("risk_tolerance", "depth") if "risk_tolerance" in entry.kind.capabilities else ()
    return dict(_scaled(entry.parameters, factor, *keys))


def _disclosure(entry: Entry[Any], share: float) -> dict[str, Any]:
    can = entry.kind.reacts and hasattr(entry.parameters, "disclosed")
    return {"disclosed": share} if can else {}


def _leverage(entry: Entry[Any], factor: float) -> dict[str, Any]:
    if "borrows" not in entry.kind.capabilities:
        return {}
    if hasattr(entry.parameters, "equity"):
        return dict(_scaled(entry.parameters, 1 / factor, "equity"))
    return dict(_scaled(entry.parameters, factor, "leverage"))


SLIDERS = {
    "gamma": MarketSlider("Dealer gamma", -1.0, 3.0, _gamma, "no dealers"),
    "depth": MarketSlider("Depth", 0.2, 3.0, _depth, "no value investors"),
    "disclosure": _Share(
        "Disclosure", 0.0, 1.0, _disclosure, "no hidden trading for investors to misread", 0.01
    ),
    "leverage": MarketSlider("Leverage", 0.2, 2.0, _leverage, "no leveraged funds or banks"),
}
