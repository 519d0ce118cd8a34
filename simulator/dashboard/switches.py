"""The policy switches: a scenario's own policies, on or off, and some that fit any market."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from ...models.errors import InputError
from ..data.overrides import flatten
from ..engine.scenario.scenario import Scenario

_STOCK: dict[str, tuple[str, dict[str, Any]]] = {
    "circuit_breaker": (
        "A fall of 7% halts trading for a day",
        {"levels": [0.07], "halt_minutes": [390]},
    ),
    "price_limit": ("The price may move 4% a day", {"down": 0.04, "up": 0.04}),
    "short_sale_ban": ("Short sales are banned after a fall of 3%", {"trigger": 0.03}),
    "transaction_tax": ("Each side of a trade pays 0.2%", {"rate": 0.002}),
    "leverage_cap": ("Borrowers may hold four times their equity", {"limit": 4.0}),
}


@dataclass(frozen=True)
class Switch:
    """One ``[policies.NAME]`` table, and whether the scenario has it in force."""

    label: str
    meaning: str
    table: dict[str, Any]
    on: bool


def policy_switches(scenario: Scenario, asset: str) -> dict[str, Switch]:
    """By the policy's name. A stock policy is offered if its type is new here and can bind.

    The stock circuit breaker watches ``asset``.
    """
    own = scenario.keys.policies
    types = Counter(table["type"] for table in own.values())
    switches = {}
    for name, table in own.items():
        label = _label(table["type"]) + f" '{name}'" * (types[table["type"]] > 1)
        switches[name] = Switch(label, _meaning(scenario, name), table, name in scenario.policies)
    for kind, (meaning, keys) in _STOCK.items():
        if kind in types or kind in own:
            continue
        table = {"type": kind, **keys}
        if kind == "circuit_breaker" and len(scenario.assets) > 1:
            table["asset"] = asset
            meaning = meaning.replace("7%", f"7% in {asset}")
        try:
            scenario.replace({f"policies.{kind}": table})
        except InputError:
            continue
        switches[kind] = Switch(_label(kind), meaning, table, on=False)
    return switches


def _label(kind: str) -> str:
    return kind.replace("_", " ").capitalize()


def _meaning(scenario: Scenario, name: str) -> str:
    """The words of a variant that only switches the policy on, or else the policy's keys."""
    for variant in scenario.keys.variants.values():
        changes = dict(flatten(variant))
        words = changes.pop("description", "")
        if words and changes == {f"policies.{name}.enabled": True}:
            return str(words)
    stated = flatten(scenario.keys.policies[name])
    return ", ".join(f"{key} = {value}" for key, value in stated if key not in ("type", "enabled"))
