"""The base of every policy: a rule that acts just before or just after each auction."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from ....agents.registry import Registry
from ....models.arrays import FloatArray
from ....models.parameters import Parameters

if TYPE_CHECKING:
    from .model import Market
    from .spec import MarketSpec

POLICIES: Registry[Policy] = Registry("policy")


class Policy:
    """A rule of the market. Subclass it with ``kind="name"``; ``parameters: …`` gives it keys.

    It works through ``market.halt``, ``limit``, ``transfer`` and ``add_trader``, and through a
    trader's ``restrictions``, ``disclosed`` and ``reported``.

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
    >>> class Floor(af.Policy):
    ...     def before_auction(self):
    ...         self.market.limit(low=-0.001)
    >>> changes = {"steps": 5, "paths": 20, "policies.floor.type": Floor}
    >>> float(af.run(af.load_scenario("calm", changes)).log_prices.min())
    -0.001
    """

    parameters: Parameters
    schema: ClassVar[type[Parameters]] = Parameters
    kind: ClassVar[str] = ""

    def __init_subclass__(cls, kind: str | None = None) -> None:
        POLICIES.register(cls, kind, Parameters)

    def __init__(self, market: Market, name: str, parameters: Any, data: Any = None) -> None:
        self.market, self.name, self.parameters, self.data = market, name, parameters, data

    def start(self) -> None:
        """Once every trader, shock and policy exists. Raise ``InputError`` for bad settings."""

    def before_auction(self) -> None:
        """After news and shocks, before traders prepare."""

    def after_auction(self) -> None:
        """After trades have settled and traders have observed the price."""

    def outcomes(self) -> Mapping[str, FloatArray]:
        """Give its own figures at the end of a run, for ``result.outcomes``.

        Returns
        -------
        Arrays of shape (paths,), by name.
        """
        return {}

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
        return []
