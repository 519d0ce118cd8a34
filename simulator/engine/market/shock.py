"""The base of every shock: when it strikes, how it builds up and how it fades."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from ....agents.registry import Registry
from ....models.moving import decay
from ....models.parameters import Parameters

if TYPE_CHECKING:
    from .model import Market
    from .spec import MarketSpec

SHOCKS: Registry[Shock] = Registry("shock")


class ShockParameters(Parameters):
    """What every shock can state. Subclass it to add keys.

    Attributes
    ----------
    step
        The step at which it strikes; the first is 1.
    duration
        Steps over which it arrives, in equal parts.
    half_life
        Days over which it fades by half once it has arrived; by default it lasts.

    Examples
    --------
    >>> import aftershock as af
    >>> af.ShockParameters(step=3).duration
    1
    """

    step: int = Field(default=1, ge=1)
    """The step at which it strikes; the first is 1."""
    duration: int = Field(default=1, ge=1)
    """Steps over which it arrives, in equal parts."""
    half_life: float | None = Field(default=None, ge=0)
    """Days over which it fades by half once it has arrived; by default it lasts."""


class Shock:
    """Something that happens to the market from outside. Subclass it with ``kind="name"``.

    Parameters
    ----------
    market
        The market that it acts on. The market builds it from the scenario's table.
    name
        The name of that table.
    parameters
        Its checked keys.
    data
        What was read from the files that they name.

    Examples
    --------
    >>> import aftershock as af
    >>> class Scare(af.Shock):
    ...     def strike(self):
    ...         self.market.add_news([-0.05 * (self.strength() - self.strength(steps_ago=1))])
    >>> market = af.Market(af.load_scenario("calm", {"shocks.s.type": Scare}), 1, quiet=True)
    >>> market.run(steps=2)
    >>> market.value
    array([[-0.05]])
    """

    parameters: ShockParameters
    schema: ClassVar[type[Parameters]] = ShockParameters
    kind: ClassVar[str] = ""

    def __init_subclass__(cls, kind: str | None = None) -> None:
        SHOCKS.register(cls, kind, ShockParameters)

    def __init__(self, market: Market, name: str, parameters: Any, data: Any = None) -> None:
        self.market, self.name, self.parameters, self.data = market, name, parameters, data

    def start(self) -> None:
        """Before the first step. Raise ``InputError`` for impossible settings."""

    def strike(self) -> None:
        """At the start of every step."""

    @classmethod
    def notices(cls, name: str, parameters: Any, scenario: MarketSpec) -> list[str]:
        """Warn about its settings, in every report on the scenario.

        Parameters
        ----------
        name
            The name of its table.
        parameters
            Its checked keys.
        scenario
            The scenario that it is in.

        Returns
        -------
        One sentence or more for each warning.
        """
        if parameters.step <= scenario.steps:
            return []
        return [
            f"Shock '{name}' is due at step {parameters.step}, after the last step, "
            f"{scenario.steps}, so it never strikes."
        ]

    def strength(self, steps_ago: int = 0) -> float:
        """The share of the shock that is in force.

        Parameters
        ----------
        steps_ago
            0 for the current step, 1 for the last one.

        Returns
        -------
        0 before it strikes, 1 once it has arrived, and less as it fades.
        """
        given = self.parameters
        elapsed = self.market.step_number - steps_ago - given.step + 1
        if given.half_life is None or elapsed <= given.duration:
            return min(max(elapsed / given.duration, 0.0), 1.0)
        return decay(given.half_life, (elapsed - given.duration) * self.market.days_per_step)
