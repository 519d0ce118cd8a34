"""Which traders and assets a policy applies to, and which other policies stand beside it."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from pydantic import Field

from ....agents import Trader
from ....agents.market_view import asset_index
from ....agents.roles import Capability
from ....models.arrays import BoolArray
from ....models.errors import InputError, unknown
from ....models.parameters import Parameters
from ..market.policy import Policy

Kind = TypeVar("Kind", bound=Policy)


class SubjectParameters(Parameters):
    """What every policy that binds traders can state."""

    traders: list[str] | None = Field(default=None, min_length=1)
    """The traders that it binds; by default all of the scenario's that it can."""
    exempt: list[str] = []
    """Traders that it leaves out."""


def subjects(
    policy: Policy, applies: Callable[[Trader], bool] = lambda _: True, who: str = "traders"
) -> list[Trader]:
    """The traders that a policy binds; ``who`` describes those that it ``applies`` to."""
    given, market = policy.parameters, policy.market
    assert isinstance(given, SubjectParameters)
    known = {name: market.traders[name] for name in market.spec.agents}
    for key, names in (("traders", given.traders or []), ("exempt", given.exempt)):
        for name in names:
            if name not in known and name not in market.spec.stated["agents"]:
                raise InputError(f"{key}: {unknown('trader', name, known)}")
    for name in given.traders or []:
        if name in given.exempt:
            raise InputError(f"exempt: '{name}' is in traders too. Take it out of one list.")
        if name in known and not applies(known[name]):
            raise InputError(f"traders: this rule binds {who}, and '{name}' is none. Leave it out.")
    chosen = [
        trader
        for name, trader in known.items()
        if name in (given.traders or known) and name not in given.exempt and applies(trader)
    ]
    if not chosen:
        raise InputError(f"this rule binds {who}, and finds none. Add one, or set enabled = false.")
    return chosen


def capable_subjects(policy: Policy, capability: Capability, who: str) -> list[Any]:
    """The traders that a policy binds, if it applies to those that declare ``capability``."""
    return subjects(policy, lambda trader: capability in trader.capabilities, who)


def covered(assets: Sequence[str], names: Sequence[str] | None) -> BoolArray:
    """Which assets are among ``names``, (assets,); all of them if there are no names."""
    columns = [asset_index(assets, name, "assets") for name in names or assets]
    return np.isin(np.arange(len(assets)), columns)


def earlier(policy: Policy, kind: type[Kind]) -> list[Kind]:
    """The policies of this kind that have started before ``policy``."""
    policies = list(policy.market.policies.values())
    return [other for other in policies[: policies.index(policy)] if isinstance(other, kind)]
