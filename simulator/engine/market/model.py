"""The market: what happens in one step, and the state that traders, shocks and policies share."""

from __future__ import annotations

import copy
import math
import random
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import mesa
import numpy as np
from numpy.typing import ArrayLike

from ....agents import Schedule, Trader
from ....agents.orders import check_schedule, order
from ....agents.registry import is_built_in
from ....agents.trader import GroupParameters
from ....models.arrays import BoolArray, FloatArray, IntArray
from ....models.clearing import BOUND
from ....models.errors import InputError, unknown, within
from ....models.implied import ImpliedVolatility
from ....models.stacks import total
from .auction import Auction
from .beliefs import Beliefs
from .limits import check_state, matrices_per_path
from .mesa_tools import batch_iteration, chosen_seed, price_collector, unused
from .news import News
from .observer import AfterStep, Observer
from .randomness import PathGenerator, SharedRandom, Streams
from .spec import MarketSpec
from .suppliers import (
    MeasuredSupplier,
    Supply,
    choose_suppliers,
    measure,
    needs_measuring,
    probe_news,
)

Kind = TypeVar("Kind", bound=Trader)
CARRY = "interest and dividends"


class Market(mesa.Model):  # type: ignore[misc]
    """The Mesa model: some of a scenario's paths, stepped together.

    It can be copied with ``copy.deepcopy`` and pickled at any step; both then go on alike.

    Parameters
    ----------
    scenario
        What ``load_scenario`` returns.
    paths
        How many paths; by default the scenario's.
    first
        The number of the first path, from 0. A path is the same in any market that has it.
    frozen
        Names of traders that keep their starting holdings.
    quiet
        Set every random draw to zero. Parameters, and so beliefs, are unchanged.
    datacollector
        Collects at the start and after each step. Without one, a market that is stepped by
        ``step``, as Mesa's tools do it, collects each asset's mean price.
    seed, rng
        Mesa's two names for a seed, in place of the scenario's: a whole number or a generator.
        Without one, iteration ``k`` of ``batch_run`` has the scenario's seed plus ``k``.

    Attributes
    ----------
    spec
        The scenario.
    step_number
        0 before the first auction; during a step, that step's number.
    x, value, move
        Log of the last price and of fundamental value over the starting price, and the last log
        return: each (paths, assets).
    traders, shocks, policies
        Each by name.
    removed
        Names of the traders that have left. They stay in ``traders``, with what they held.
    accounts
        Cash of those who do not trade, such as option customers and the tax office, (paths,).
    auction
        The latest auction.
    halted
        Where a policy has halted trading in the current step, (paths, assets).
    collapsed
        Paths on which nothing cleared within a factor of 100. They trade no more.
    unsettled
        On each path, how many auctions so far ended at prices that do not clear.

    Examples
    --------
    >>> import aftershock as af
    >>> market = af.Market(af.load_scenario("calm"), paths=4)
    >>> market.run(steps=3)
    >>> market.step_number, market.x.shape
    (3, (4, 1))
    """

    auction: Auction
    beliefs: Beliefs
    datacollector: mesa.DataCollector | None
    running: bool
    halted: BoolArray
    collapsed: BoolArray
    unsettled: IntArray
    x: FloatArray
    value: FloatArray
    _public_news: FloatArray | None
    _low: FloatArray
    _high: FloatArray
    _streams: Streams
    _next_id: int
    _observers: list[Observer] | None
    """None outside ``run``."""
    _also_collecting: mesa.DataCollector | None
    """The collector given, if it had records already and ``datacollector`` is an empty copy."""
    _busy = False
    """Whether traders, shocks and policies are acting, at the start or within a step."""
    scenario = None
    """Hides that of Mesa 3.5, which ``SolaraViz`` would pass to the constructor on Reset."""

    def __init__(
        self,
        scenario: MarketSpec,
        paths: int | None = None,
        first: int = 0,
        *,
        frozen: Collection[str] = (),
        quiet: bool = False,
        datacollector: mesa.DataCollector | None = None,
        seed: int | None = None,
        rng: int | np.random.Generator | None = None,
    ) -> None:
        if not isinstance(scenario, MarketSpec):
            raise InputError(
                f"a market needs a loaded scenario, not {scenario!r:.60}. Pass what "
                "aftershock.load_scenario returns."
            )
        supply = scenario.measured_supply
        if (chosen := chosen_seed(seed, rng)) is not None:
            scenario = replace(scenario, seed=chosen)
        elif iteration := batch_iteration(self):
            scenario = replace(scenario, seed=scenario.seed + iteration)
        paths = scenario.paths if paths is None else paths
        check_state(scenario, paths)
        self._set_up(scenario, paths, first, quiet, supply)
        self._check_depth()
        self._start_rules()
        for name in frozen:
            self.freeze(name)
        check_state(scenario, paths, matrices_per_path(self))
        self._busy = False
        if datacollector is not None:
            self.datacollector = unused(datacollector)
            self._also_collecting = None if self.datacollector is datacollector else datacollector
            self._collect()

    def run(
        self, *observers: Observer | Callable[[Market], object], steps: int | None = None
    ) -> None:
        """Step the market, with observers looking on.

        Parameters
        ----------
        *observers
            Called in this order, during this run only. A function of the market is called after
            each step.
        steps
            How many steps to take, even past the scenario's last. By default, all that are left.
        """
        last = None if steps is None else self.step_number + steps
        earlier = self._observers
        joining = [each if isinstance(each, Observer) else AfterStep(each) for each in observers]
        self._observers = (earlier or []) + joining
        try:
            while self.running if last is None else self.step_number < last:
                before = self.step_number
                self.step()
                if self.step_number == before:  # Mesa 3.5 schedules no step after one that raised
                    raise InputError("an error has cut a step short. Build the market again.")
        finally:
            self._observers = earlier

    def run_model(self) -> None:
        """Step to the end: Mesa's name for ``run`` without observers."""
        self.run()

    def step(self) -> None:
        """Take one step: news and shocks, the auction, settlement, and then learning."""
        if self._observers is None and self.datacollector is None and not self.step_number:
            self.datacollector = price_collector(self)
            self._collect()
        self._busy = True
        try:
            self._open_auction()
            self.auction = Auction(self)
            self.auction.clear(self._low, self._high, self._closed())
            for watch in self.watchers:
                watch(self)
            for observer in self._observers or ():
                observer.at_auction(self)
            self._settle()
            self._close_step()
        finally:
            self._busy = False
        self._collect()
        for observer in self._observers or ():
            observer.after_step(self)

    def freeze(self, name: str) -> None:
        """Stop a trader's feedback: from the next auction on, it keeps what it holds.

        Parameters
        ----------
        name
            A trader that feeds back.
        """
        trader = self.trader(name, "frozen")
        if not (trader.reacts or type(trader).reacts):
            raise InputError(f"frozen: '{name}' is no source of feedback; leave it out.")
        self._hold_still(trader)

    def demand_at(self, name: str, x: FloatArray) -> FloatArray:
        """What a trader would bid for in the current auction at other prices, were it not frozen.

        Parameters
        ----------
        name
            The trader.
        x
            Log prices, (paths, assets).

        Returns
        -------
        The holding wanted, less the starting one, in money at starting prices: (paths, assets).
        """
        trader = self.trader(name)
        frozen, trader.frozen = trader.frozen, False
        try:
            return order(trader, x)
        finally:
            trader.frozen = frozen

    def book_value_at(self, name: str, x: FloatArray) -> FloatArray:
        """What a trader's ``book_value`` would be, had the last auction cleared at other prices.

        Parameters
        ----------
        name
            The trader.
        x
            Log prices, (paths, assets).

        Returns
        -------
        Its gain in money since the start on options and the like, (paths,).
        """
        last, self.x = self.x, x
        try:
            return self.trader(name).book_value() + np.zeros(self.paths)
        finally:
            self.x = last

    def add_news(self, amount: ArrayLike, public: bool | BoolArray = True) -> None:
        """Change fundamental value. The change is traded on at the next auction.

        Parameters
        ----------
        amount
            Added to log value: (assets,) or (paths, assets). -0.05 is about 5% worse.
        public
            Whether the uninformed hear it too: for all assets, or (assets,).
        """
        change = np.asarray(amount, dtype=float)
        self.value = self.value + change
        if np.count_nonzero(public):
            earlier = 0.0 if self._public_news is None else self._public_news
            self._public_news = earlier + change * public

    def halt(self, where: BoolArray) -> None:
        """Allow no trades in this step's auction.

        Parameters
        ----------
        where
            True for what is halted: (paths,) or (paths, assets).
        """
        self.halted = self.halted | (where[:, None] if where.ndim == 1 else where)

    def limit(self, low: ArrayLike = -BOUND, high: ArrayLike = BOUND) -> None:
        """Keep this step's prices within limits. At a limit the heavier side is filled pro rata.

        Parameters
        ----------
        low, high
            Log prices that broadcast to (paths, assets).
        """
        self._low, self._high = np.maximum(self._low, low), np.minimum(self._high, high)

    def transfer(self, payer: str, payee: str, amount: FloatArray) -> None:
        """Move cash between traders or accounts.

        Parameters
        ----------
        payer, payee
            Names. One that is no trader's opens an account.
        amount
            Money, (paths,).
        """
        for name, change in ((payer, -amount), (payee, amount)):
            if name in self.traders:
                self.traders[name].cash = self.traders[name].cash + change
            else:
                self.accounts[name] = self.accounts.get(name, np.zeros(self.paths)) + change

    def add_trader(
        self, kind: type[Kind], name: str, parameters: GroupParameters, data: Any = None
    ) -> Kind:
        """Bring a trader into the market at once, as a shock or a policy may.

        Parameters
        ----------
        kind
            Its class.
        name
            One that no other trader has.
        parameters
            An instance of ``kind.schema``.
        data
            Becomes its ``data``.

        Returns
        -------
        The trader, started.
        """
        trader = kind(self, name, parameters, data)
        self._joining.remove(trader)
        self._admit(trader)
        return trader

    def trader(self, name: str, key: str = "trader") -> Trader:
        """Look a trader up, with a clear error if there is none.

        Parameters
        ----------
        name
            The trader's.
        key
            The setting that the error blames.

        Returns
        -------
        The trader.
        """
        if name not in self.traders:
            raise InputError(f"{key}: {unknown('trader', name, self.traders)}")
        return self.traders[name]

    def normal(self, name: str) -> FloatArray:
        """Draw from the standard normal distribution on each path.

        Parameters
        ----------
        name
            The random stream. Draw from it on every step, needed or not.

        Returns
        -------
        The draws, (paths,); zeros in a quiet market.
        """
        return self._streams.normal(name)

    def uniform(self, name: str) -> FloatArray:
        """Draw evenly from [0, 1) on each path.

        Parameters
        ----------
        name
            The random stream. Draw from it on every step, needed or not.

        Returns
        -------
        The draws, (paths,); 0.5 in a quiet market.
        """
        return self._streams.uniform(name)

    def known_demand(self, x: FloatArray) -> FloatArray:
        """The demand that the uninformed know of, ``d(x)``.

        Parameters
        ----------
        x
            Log prices, (paths, assets).

        Returns
        -------
        Disclosed shares of demand, announced orders and late reports, in money: (paths, assets).
        """
        return self.beliefs.known_demand(x)

    @property
    def rng(self) -> np.random.Generator:
        """Mesa's NumPy generator. For traders, shocks and policies it draws path by path."""
        return self._rng_of("") if self._busy else self._mesa_rng

    @rng.setter
    def rng(self, generator: np.random.Generator) -> None:
        self._mesa_rng = generator

    @property
    def random(self) -> Any:
        """Mesa's ``random.Random``. Within a step it refuses to give many paths one draw."""
        return SharedRandom(self._streams, self._mesa_random) if self._busy else self._mesa_random

    @random.setter
    def random(self, generator: random.Random) -> None:
        self._mesa_random = generator

    def register_agent(self, agent: mesa.Agent) -> None:
        """Take note of a new agent. A trader starts, and trades, from the next auction to open.

        Parameters
        ----------
        agent
            Mesa's ``Agent.__init__`` passes it.
        """
        # Mesa 3.3 numbers agents in a table on the class, which would keep this model for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        if isinstance(agent, Trader):
            self._check_newcomer(agent)
            self._joining.append(agent)
            if not self._busy:
                self.traders[agent.name] = agent
        super().register_agent(agent)
        agent.unique_id, self._next_id = self._next_id, self._next_id + 1

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Let an agent go. A trader acts no more, and what it holds stays under its name.

        Parameters
        ----------
        agent
            Mesa's ``Agent.remove`` passes it.
        """
        if self.running and self._suppliers() == [agent]:
            raise InputError(
                f"'{agent.name}' is the last supplier of depth, and without one no price can "
                "clear. Add another before you remove it."
            )
        super().deregister_agent(agent)
        if isinstance(agent, Trader):
            self._leaving.append(agent)

    def __getstate__(self) -> dict[str, Any]:
        """A copy is no part of the run in which it was made."""
        return vars(self) | {"_observers": None}

    def _rng_of(self, name: str) -> np.random.Generator:
        return PathGenerator(self._streams, name, self._mesa_rng)

    def _set_up(
        self, spec: MarketSpec, paths: int, first: int, quiet: bool, supply: Mapping[str, Supply]
    ) -> None:
        """All but the shocks and policies."""
        super().__init__(rng=spec.seed)
        self.spec, self.paths, self.scenario = spec, paths, None
        self.datacollector = self._also_collecting = self._observers = None
        self.watchers: list[Callable[[Market], None]] = []
        """Called at every auction, as ``Observer.at_auction`` is."""
        self.accounts: dict[str, FloatArray] = {}
        self._streams = Streams(spec.seed, first, paths, quiet)
        self._news = News(spec, self._streams)
        self._describe_assets()
        self._start_paths()
        self._busy = True
        self._start_traders(supply)

    def _describe_assets(self) -> None:
        spec, assets = self.spec, self.spec.assets.values()
        self.assets, self.curves = tuple(spec.assets), spec.curves
        self.dt, self.days_per_step, self.rate = spec.dt, 1 / spec.steps_per_day, spec.market.rate
        self.start_price = np.array([asset.price for asset in assets])
        self.volatility = np.array([asset.volatility for asset in assets])
        self.dividend = np.array([asset.dividend for asset in assets])
        self._carries = bool(self.rate or self.dividend.any())
        self.correlation, self.residual = spec.correlation, spec.residual
        self.implied = [
            ImpliedVolatility(asset.implied_volatility, asset.volatility, self.paths, self.dt)
            for asset in assets
        ]

    def _start_paths(self) -> None:
        self.step_number = 0
        self.x = self.move = self.value = np.zeros((self.paths, len(self.assets)))
        self.halted = self._none_halted = np.zeros(self.x.shape, dtype=bool)
        self.collapsed = np.zeros(self.paths, dtype=bool)
        self.unsettled = np.zeros(self.paths, dtype=np.int64)
        self._public_news = None
        bound = np.full((1, len(self.assets)), BOUND)
        self._low, self._high = self._bounds = -bound, bound

    def _start_traders(self, supply: Mapping[str, Supply]) -> None:
        self.traders: dict[str, Trader] = {}
        self.removed: set[str] = set()
        self._joining: list[Trader] = []
        self._leaving: list[Trader] = []
        self._next_id = 1
        for name, entry in self.spec.agents.items():
            with within(f"agents.{name}"):
                self.traders[name] = entry.bind(self, name)
            self._joining.remove(self.traders[name])
        # Those who do not feed back start first, so that the others can see the market's scale.
        for reacts in (False, True):
            for trader in [t for t in self.traders.values() if t.reacts == reacts]:
                with within(f"agents.{trader.name}"):
                    trader.start()
            if not reacts:
                measured = [MeasuredSupplier(self.traders[n], each) for n, each in supply.items()]
                self.beliefs = Beliefs(self, measured)
                self.scale = float(self.beliefs.stated_depth.max()) or 1.0
        for name in supply:
            self.traders[name].role, self.traders[name].reacts = "supplier", False
        self._list_traders()

    def _start_rules(self) -> None:
        spec = self.spec
        self.shocks = {name: entry.bind(self, name) for name, entry in spec.shocks.items()}
        self.policies = {name: entry.bind(self, name) for name, entry in spec.policies.items()}
        for table, members in (("shocks", self.shocks), ("policies", self.policies)):
            for name, member in members.items():
                with within(f"{table}.{name}"):
                    member.start()
        self._update_traders()

    def _check_depth(self) -> None:
        if (lacking := self.beliefs.stated_depth <= 0).any():
            where = "" if lacking.all() else f" in '{self.assets[lacking.argmax()]}'"
            raise InputError(
                f"nobody supplies depth{where}, so no price can clear. Add value investors: a "
                'table [agents.funds] with type = "informed" and a risk_tolerance above 0, or a '
                'trader of your own with role = "supplier", whose demand falls as the price rises.'
            )

    def _check_newcomer(self, trader: Trader) -> None:
        if trader.name in self.traders or any(t.name == trader.name for t in self._joining):
            raise InputError(
                f"there is a trader named '{trader.name}' already. Rename one of them."
            )
        given = trader.parameters
        files = [key for key in given.file_keys if getattr(given, key, None) is not None]
        stated = trader.name in self.spec.agents
        if files and trader.data is None and is_built_in(type(trader)) and not stated:
            raise InputError(
                f"{files[0]}: files are read when a scenario is loaded. State '{trader.name}' in "
                "the scenario, or pass the data of a trader that is."
            )
        learns = "learns_from_price" in trader.capabilities
        if learns and self.step_number and not self.beliefs.uninformed:
            raise InputError(
                f"'{trader.name}' has no beliefs to take over, since no uninformed investors are "
                "in the market. Put some in the scenario; a risk_tolerance of 0 will do."
            )

    def _suppliers(self) -> list[Trader]:
        """Those who will supply depth in the next auction."""
        staying = [t for t in (*self._acting, *self._joining) if t not in self._leaving]
        return [t for t in staying if t.role == "supplier" and getattr(t, "stated_tolerance", True)]

    def _admit(self, trader: Trader) -> None:
        self.traders = self.traders | {trader.name: trader}  # a loop may be reading the old one
        trader.start()
        if not hasattr(self, "beliefs"):  # brought in by a trader that starts first
            return
        measured = self.beliefs.measured
        if trader.role == "supplier" and needs_measuring(type(trader)):
            unknown_depth = Supply(np.zeros(self.residual.shape), knows_value=False)
            measured = [*measured, MeasuredSupplier(trader, unknown_depth)]
        self.beliefs.regroup(measured)
        self._list_traders()

    def _update_traders(self) -> None:
        """Start the traders that were constructed since the last call, and stop those removed."""
        while self._joining:
            self._admit(self._joining.pop(0))
        while self._leaving:
            trader = self._leaving.pop()
            self._hold_still(trader)
            self.removed.add(trader.name)
            self.beliefs.regroup(self.beliefs.measured)
            self._list_traders()

    def _list_traders(self) -> None:
        self._acting = [t for t in self.traders.values() if t.name not in self.removed]
        self._users_own = [trader for trader in self._acting if not is_built_in(type(trader))]

    def _hold_still(self, trader: Trader) -> None:
        trader.frozen = True
        if trader.position.any():
            trader._when_frozen = Schedule(trader.position)

    def _open_auction(self) -> None:
        """All that comes before the search for a price."""
        if self._joining or self._leaving:
            self._update_traders()
        self.step_number += 1
        self._streams.started = True
        self.halted = self._none_halted
        for implied in self.implied:
            implied.scale, implied.added = 1.0, 0.0
        for investor in self.beliefs.investors:
            investor.present = 1.0
        self.add_news(self._news.draw(), self._news.public)
        for shock in self.shocks.values():
            shock.strike()
        for policy in self.policies.values():
            policy.before_auction()
        if self._joining or self._leaving:
            self._update_traders()
        for trader in self._acting:
            trader.prepare()
        for trader in self._users_own:
            check_schedule(trader)
        self.beliefs.before_auction(self._public_news)

    def _closed(self) -> BoolArray | None:
        if np.count_nonzero(self.halted) or np.count_nonzero(self.collapsed):
            return self.halted | self.collapsed[:, None]
        return None

    def _settle(self) -> None:
        auction = self.auction
        if self._carries:
            self._pay_carry()
        self.move, self.x = auction.x - self.x, auction.x
        costs = total(auction.trades * np.exp(self.x))
        positions = auction.positions + auction.trades
        for row, trader in enumerate(auction.traders):
            trader.position, trader.cash = positions[row], trader.cash - costs[row]
        if np.count_nonzero(auction.stuck):
            self.collapsed = self.collapsed | (np.abs(self.x) >= BOUND).any(axis=1)
        if np.count_nonzero(auction.unsettled):
            self.unsettled = self.unsettled + auction.unsettled

    def _pay_carry(self) -> None:
        """Profit is net of the interest that the starting holding could have earned."""
        dividends = np.exp(self.x) * np.expm1(self.dividend * self.dt)
        for name, trader in self.traders.items():
            interest = (trader.cash - trader.holding.sum()) * math.expm1(self.rate * self.dt)
            income = total((trader.holding + trader.position) * dividends)
            self.transfer(CARRY, name, interest + income)

    def _close_step(self) -> None:
        """Everyone learns from the price."""
        self.beliefs.after_auction(stuck=self.auction.stuck)
        for asset, implied in enumerate(self.implied):
            implied.update(self.move[:, asset])
        for trader in self._acting:
            trader.observe()
        for policy in self.policies.values():
            policy.after_auction()
        if self._joining or self._leaving:
            self._update_traders()
        self._public_news = None
        self._low, self._high = self._bounds
        self.running = self.step_number < self.spec.steps

    def _collect(self) -> None:
        if self.datacollector is not None:
            self.datacollector.collect(self)
        if self._also_collecting is not None:
            self._also_collecting.collect(self)


def measure_supply(spec: MarketSpec) -> dict[str, Supply]:
    """Find the suppliers that state no risk tolerance, in a quiet market's first auction."""
    names = [name for name, entry in spec.agents.items() if needs_measuring(entry.kind)]
    if not names:
        return {}
    news, market = probe_news(len(spec.assets)), Market.__new__(Market)
    market._set_up(replace(spec, moves={}), len(news), 0, True, {})
    market.shocks, market.policies = {}, {}
    has_tolerance = bool(market.beliefs.stated_depth.any())
    market.add_news(news)
    try:
        market._open_auction()
        measured = {name: measure(market.traders[name]) for name in names}
    except Exception:
        # A trader may need the shocks or policies left out here. A real fault shows in the run.
        if not has_tolerance or any(market.traders[n].role == "supplier" for n in names):
            raise
        return {}
    return choose_suppliers(market.traders, measured, has_tolerance)


def quiet_fork(market: Market) -> Market:
    """A copy of every path's state, in which all further random draws are zero.

    It knows nothing of the future: replayed news and shocks that have not begun are left out.
    """
    streams = Streams(market.spec.seed, 0, market.paths, quiet=True)
    swapped = {
        id(market._streams): streams,
        id(market._news): News(replace(market.spec, moves={}), streams),
        id(market.watchers): [],
        id(market.datacollector): None,
        id(market._also_collecting): None,
    }
    fork = copy.deepcopy(market, swapped)
    now = market.step_number
    fork.shocks = {n: shock for n, shock in fork.shocks.items() if shock.parameters.step <= now}
    return fork
