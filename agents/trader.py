"""The base of every trader: a Mesa agent whose state is arrays over many paths."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar

import mesa
import numpy as np
from pydantic import Field

from ..models.arrays import FloatArray
from ..models.errors import InputError, unknown
from ..models.parameters import Parameters
from ..models.stacks import total
from .market_view import MarketView, asset_index, per_asset
from .registry import Registry, is_built_in
from .roles import ROLES, Capability, Role
from .schedule import Schedule

Money = Annotated[float, Field(ge=-1e18, le=1e18)]
Size = Annotated[float, Field(ge=0, le=1e18)]
Share = Annotated[float, Field(ge=0, le=1)]
Restriction = Callable[[FloatArray, FloatArray], FloatArray]
"""From trial log prices and the demand at them, to the demand that is allowed."""

TRADERS: Registry[Trader] = Registry("trader")


class GroupParameters(Parameters):
    """What every trader can state."""

    members: int = Field(default=1, ge=1, le=1_000_000)
    """Firms in the group. Sizes are totals over them."""
    holding: Money | dict[str, Money] = 0.0
    """Starting holding in money, or a table of them by asset."""


class TraderParameters(GroupParameters):
    """What every trader that reacts to prices can state. Subclass it to add keys.

    Attributes
    ----------
    members
        Firms in the group. Sizes are totals over them.
    holding
        Starting holding in money, negative for a short, or a table of them by asset.
    asset
        The asset it trades; optional when there is one.
    disclosed
        Share of its demand that uninformed investors know of, from 0 to 1.

    Examples
    --------
    >>> import aftershock as af
    >>> class Keys(af.TraderParameters):
    ...     size: float = 10.0
    >>> Keys(holding=50).size
    10.0
    """

    asset: str | None = None
    """The asset it trades; optional when there is one."""
    disclosed: Share = 0.0
    """Share of its demand that uninformed investors know of."""


class Trader(mesa.Agent):  # type: ignore[misc]
    """One firm, or ``members`` similar ones. Subclass it and write ``demand``.

    ``class Mine(Trader, kind="mine")`` makes ``type = "mine"`` valid in scenarios, and the
    annotation ``parameters: MyParameters`` gives it keys of its own. Each step calls ``prepare``,
    then ``demand`` any number of times, then ``observe``. Replace state arrays rather than change
    them, so that a ``DataCollector`` keeps what it saw.

    Parameters
    ----------
    model
        The market, which it joins for the next auction.
    name
        One that no other trader has; by default its type and a number.
    parameters
        An instance of its ``schema``; by default the keys' defaults.
    data
        What was read from the files that its parameters name.

    Attributes
    ----------
    role
        Set on the class: "supplier" of depth, "noise", "outside" order or "feedback". Only the last
        is frozen in a run without feedback, and a supplier's slope is depth in the feedback ratio.
        A class that sets none feeds back, unless its demand shows it to be a value investor.
    reacts
        Whether its role is "feedback".
    capabilities
        What policies and studies may ask of it besides its demand. Subclasses inherit them.
    holding
        Starting holding in money, (assets,).
    position
        Change in holding since the start, in money at starting prices, (paths, assets).
    cash
        Cash received less cash paid since the start, (paths,).
    schedule
        Set this in ``prepare``, instead of writing ``demand``, to trade at compiled speed.
    resolution
        The auction tries ``demand`` at least this often, in log price, on its way to a price.

    Examples
    --------
    >>> import aftershock as af
    >>> class Investor(af.Trader):
    ...     role = "supplier"
    ...     def demand(self, x):
    ...         return 9000 * (self.market.value - x)  # 90 per 1% below value
    >>> agents = {"value": {"type": Investor}, "dealers": {"type": "dealer", "gamma": -18}}
    >>> tables = {"steps": 1, "paths": 1, "assets": {"a": {"volatility": 0.2}}, "agents": agents}
    >>> round(float(af.run(tables).feedback_ratio[0, 0]), 3)
    0.2
    """

    parameters: GroupParameters
    schema: ClassVar[type[Parameters]] = TraderParameters
    kind: ClassVar[str] = ""
    role: Role = "feedback"
    reacts: bool = True
    capabilities: ClassVar[frozenset[Capability]] = frozenset()
    _declares_role: ClassVar[bool] = False
    resolution: float = 0.0025
    """The auction tries ``demand`` at least this often, in log price, on its way to a price."""
    on_schedule: bool = False
    """Set this while its own ``demand`` equals ``schedule``, to have the compiled search."""

    def __init_subclass__(cls, kind: str | None = None, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        own = set(vars(cls))
        if "role" in own:
            if cls.role not in ROLES:
                raise InputError(f"{cls.__name__}: {unknown('role', cls.role, ROLES)}")
            cls.reacts = cls.role == "feedback"
        elif cls.reacts != (cls.role == "feedback"):
            cls.role = "feedback" if cls.reacts else "noise"
        if "role" in own or "reacts" in own or is_built_in(cls):
            # ``reacts = False`` leaves open whether it is noise or a supplier.
            cls._declares_role = "role" in own or cls.role != "noise"
        inherited = (getattr(base, "capabilities", ()) for base in cls.__bases__)
        cls.capabilities = frozenset(cls.capabilities).union(*inherited)
        TRADERS.register(cls, kind, GroupParameters)

    def __init__(
        self,
        model: MarketView,
        name: str | None = None,
        parameters: GroupParameters | None = None,
        data: Any = None,
    ) -> None:
        if parameters is None:
            parameters = self._default_parameters()
        if name is None:
            name = f"{self.kind or type(self).__name__} {model._next_id}"
        self.market, self.name, self.parameters = model, name, parameters
        self.data = data
        """What was read from the files that its parameters name."""
        self.holding = per_asset(
            model.assets, parameters.holding, getattr(parameters, "asset", None), "holding"
        )
        """Starting holding in money, (assets,)."""
        self.position = np.zeros((model.paths, len(model.assets)))
        """Change in holding since the start, in money at starting prices, (paths, assets)."""
        self.cash = np.zeros(model.paths)
        """Cash received less cash paid since the start, (paths,)."""
        self.disclosed: float = getattr(parameters, "disclosed", 0.0)
        self.reported: FloatArray | None = None
        """Demand that the uninformed know of besides the disclosed share, such as a late report."""
        self.frozen = False
        """A frozen trader keeps its starting holding: the market without its reaction."""
        self._when_frozen = Schedule(np.zeros((1, len(model.assets))))
        self.restrictions: list[Restriction] = []
        self.schedule = Schedule(np.zeros((1, len(model.assets))))
        """Set this in ``prepare``, instead of writing ``demand``, to trade at compiled speed."""
        super().__init__(model)  # which joins the market, so it comes after all that can fail

    @classmethod
    def _default_parameters(cls) -> Any:
        if needed := [key for key, field in cls.schema.model_fields.items() if field.is_required()]:
            raise InputError(
                f"{cls.__name__} has no default for {needed[0]}. Pass "
                f"parameters={cls.__name__}.schema({needed[0]}=…)."
            )
        return cls.schema()

    def start(self) -> None:
        """Set up state before the first step. Raise ``InputError`` for impossible settings."""

    def prepare(self) -> None:
        """Before each auction: draw randomness and fix whatever does not depend on the price."""

    def demand(self, x: FloatArray) -> FloatArray:
        """The holding wanted at trial prices, less the starting holding. Change no state here.

        Parameters
        ----------
        x
            Trial log prices over starting prices, (paths, assets).

        Returns
        -------
        Money at starting prices: (paths, assets), or (paths,) for the trader's own asset.
        """
        return self.schedule.at(x)

    def slope(self, x: FloatArray) -> FloatArray | None:
        """The derivative of ``demand``. Without one, the auction takes finite differences.

        Parameters
        ----------
        x
            Trial log prices over starting prices, (paths, assets).

        Returns
        -------
        Rise in demand per unit of ``x``: (paths, assets, assets), or (paths,) for its own asset.
        """
        return None

    def observe(self) -> None:
        """After each auction: ``market.x``, ``position`` and ``cash`` are up to date."""

    def book_value(self) -> FloatArray | float:
        """Value what it owns besides assets and cash, such as options, at ``market.x``.

        Returns
        -------
        The gain in money since the start: one number, or (paths,).
        """
        return 0.0

    def outcomes(self) -> Mapping[str, FloatArray]:
        """Give its own figures at the end of a run, for ``result.outcomes``.

        Returns
        -------
        Arrays of shape (paths,), by name.
        """
        return {}

    @classmethod
    def notices(cls, name: str, outcomes: Mapping[str, FloatArray]) -> list[str]:
        """Warn the reader of a report about what happened to this trader.

        Parameters
        ----------
        name
            The trader's.
        outcomes
            Its ``outcomes`` and its profit, over all paths.

        Returns
        -------
        One sentence or more for each warning.
        """
        return []

    @cached_property
    def asset(self) -> int:
        """The column of the asset that it trades."""
        return asset_index(self.market.assets, getattr(self.parameters, "asset", None))

    @property
    def watched(self) -> range | list[int]:
        """The columns of ``x`` that ``demand`` depends on. Naming fewer saves time."""
        return range(len(self.market.assets))

    @property
    def profit(self) -> FloatArray:
        """Gain since the start at the last price, (paths,)."""
        return self.profit_at(self.market.x) + self.book_value()

    def profit_at(self, x: FloatArray) -> FloatArray:
        """Mark its assets and cash at other prices.

        Parameters
        ----------
        x
            Trial log prices over starting prices, (paths, assets).

        Returns
        -------
        The gain in money since the start, if the next auction clears at ``x``: (paths,).
        """
        price = np.exp(x)
        return self.cash + total(self.position * price + self.holding * (price - 1))

    def on_asset(self, amount: FloatArray) -> FloatArray:
        """Put amounts in the column of its own asset.

        Parameters
        ----------
        amount
            One for each path, (paths,).

        Returns
        -------
        An array of (paths, assets), with zero for every other asset.
        """
        if len(self.market.assets) == 1:
            return amount[:, None]
        spread = np.zeros((len(amount), len(self.market.assets)))
        spread[:, self.asset] = amount
        return spread

    def normal(self, stream: str = "") -> FloatArray:
        """Draw from the standard normal distribution. Draw on every step, needed or not.

        Parameters
        ----------
        stream
            Names one of several independent streams of its own.

        Returns
        -------
        The draws, (paths,); zeros in a quiet market.
        """
        return self.market.normal(f"trader/{self.name}/{stream}")

    @property
    def rng(self) -> np.random.Generator:
        """Mesa's NumPy generator, with streams of its own. Give each draw ``size=market.paths``."""
        return self.market._rng_of(self.name)
