"""The result of a run: outcomes for every path, and arrays for the paths recorded in full."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.arrays import BoolArray, FloatArray
from ...models.errors import InputError
from ...models.feedback.ratio import peak_ratio
from ...models.sampling_error import Estimate, share_interval
from ..engine.market.unsettled import unsettled_notices
from ..engine.paths.steps import Series
from ..engine.scenario.scenario import Scenario
from ..reporting.answer import Answer
from ..reporting.formats import chance, count
from ..reporting.result import Reportable
from ..reporting.storage import check_file, write_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..liquidity.sale import Sale
    from .axes import Timeline
    from .crash import Crash


@dataclass(frozen=True)
class Liquidation:
    """The closing of one trader's holdings, as it was asked for and as it turned out."""

    trader: str
    days: float
    after: int | None
    sale: Sale


@dataclass(frozen=True, eq=False, repr=False)
class Result(Reportable):
    """What ``run`` returns: figures for every path, and arrays for the paths that were kept.

    ``summary``, ``report`` and ``save`` set the run beside ``without_feedback``, so the first of
    them simulates the paths once more unless ``run`` was given ``without_feedback=True``.

    Attributes
    ----------
    scenario : Scenario
        What was run.
    outcomes : dict of str to ndarray
        One value a path, under these names:

        - ``drawdown``: the largest fall from a peak, in the worst asset; ``crashed``, ``jumped``,
          ``collapsed``; ``unsettled``, the number of auctions that did not settle;
        - ``mispricing``: the mean distance between log price and log value; ``volume``;
        - ``days_halted``; ``recovery_days``, from the first crash until the fall from the peak is
          half of what counts as one, or until the end;
        - ``assets.NAME.return``, ``agents.NAME.profit``, and what traders and policies add;
        - ``episode.NAME``, for each real move that the scenario states;
        - with a yield curve, in basis points: ``assets.NAME.basis_points`` at the end,
          ``assets.NAME.highest_basis_points``, and ``yield_rise``, the highest of any bond.
    frozen : tuple of str
        The traders who kept their starting holdings.
    quiet : bool
        Whether every random draw was zero.
    confidence : float
        Of the VaR and expected shortfall in the summary and the report.
    liquidation : Liquidation or None
        With ``run(liquidate=...)``, its ``sale`` splits the trader's loss by cause.

    Examples
    --------
    >>> import aftershock as af
    >>> result = af.run(af.load_scenario("gamma-crash", {"paths": 50, "steps": 15}))
    >>> result.prices.shape
    (50, 16, 1)
    >>> low, high = result.crash_interval
    >>> low < result.crash_probability < high
    True
    """

    scenario: Scenario
    outcomes: Mapping[str, NDArray[Any]]
    _series: Series
    frozen: tuple[str, ...] = ()
    quiet: bool = False
    confidence: float = 0.99
    liquidation: Liquidation | None = None

    @property
    def crash_probability(self) -> float:
        """Share of paths on which an asset fell from a peak by ``market.crash``, 10% by default."""
        return float(self.outcomes["crashed"].mean())

    @property
    def crash_interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for ``crash_probability``. It covers Monte Carlo error alone."""
        return share_interval(self.outcomes["crashed"])

    @property
    def jump_probability(self) -> float:
        """Share of paths on which the price jumped."""
        return float(self.outcomes["jumped"].mean())

    @property
    def jump_interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for ``jump_probability``."""
        return share_interval(self.outcomes["jumped"])

    @property
    def mean_drawdown(self) -> Estimate:
        """The largest fall from a peak, a positive fraction, averaged over paths."""
        return Estimate.of_mean(self.outcomes["drawdown"])

    @property
    def collapsed_paths(self) -> int:
        """Paths on which nothing cleared within a factor of 100."""
        return int(self.outcomes["collapsed"].sum())

    @property
    def unsettled_auctions(self) -> int | None:
        """Auctions, over all paths, that ended at prices which do not clear.

        None if version 0.1.0, which did not count them, simulated any path of several assets.
        """
        if "unsettled" in self.outcomes:
            return int(self.outcomes["unsettled"].sum())
        return 0 if len(self.assets) == 1 else None

    @cached_property
    def without_feedback(self) -> Result:
        """The same news and noise with every feedback trader frozen, simulated on first use.

        It records prices only. Where nobody is left to freeze, it is this result itself.
        """
        from .running import run

        frozen = self.scenario.feedback_traders
        if set(frozen) <= set(self.frozen):
            return self
        return run(self.scenario, keep=self.kept, prices_only=True, frozen=frozen, quiet=self.quiet)

    @property
    def paths(self) -> int:
        """How many paths were simulated."""
        return len(self.outcomes["crashed"])

    @property
    def assets(self) -> list[str]:
        """The assets' names, in the order of the arrays' last axis."""
        return list(self.scenario.assets)

    @property
    def log_prices(self) -> FloatArray:
        """``x``, the log of price over starting price: (paths, steps + 1, assets)."""
        return self._recorded("x")[""]

    @cached_property
    def prices(self) -> FloatArray:
        """(paths, steps + 1, assets)."""
        return np.asarray(self._start * np.exp(self.log_prices))

    @cached_property
    def basis_points(self) -> dict[str, FloatArray]:
        """Rise in the yield of each bond of a curve since the start: (paths, steps + 1)."""
        rises = [(c, c.basis_points(self.log_prices)) for c in self.scenario.curves.values()]
        return {bond: rise[..., at] for c, rise in rises for at, bond in enumerate(c.assets)}

    @cached_property
    def values(self) -> FloatArray:
        """Fundamental value on the scale of the prices: (paths, steps + 1, assets)."""
        return np.asarray(self._start * np.exp(self._recorded("value")[""]))

    @property
    def holdings(self) -> dict[str, FloatArray]:
        """Change since the start, in money at starting prices: (paths, steps + 1, assets)."""
        return self._recorded("holding")

    @property
    def cash(self) -> dict[str, FloatArray]:
        """Change since the start, for traders and named accounts: (paths, steps + 1)."""
        return self._recorded("cash")

    @property
    def profit(self) -> dict[str, FloatArray]:
        """Gain since the start, options included: (paths, steps + 1)."""
        return self._recorded("profit")

    @property
    def volume(self) -> FloatArray:
        """Money traded in each auction, at starting prices: (paths, steps, assets)."""
        return self._recorded("volume")[""][:, 1:]

    @property
    def jumps(self) -> BoolArray:
        """Whether each auction jumped: (paths, steps)."""
        return self._recorded("jumped")[""][:, 1:]

    @property
    def halted(self) -> BoolArray:
        """Whether a policy halted each auction: (paths, steps, assets)."""
        return self._recorded("halted")[""][:, 1:]

    @property
    def feedback_ratio(self) -> FloatArray:
        """At each auction's clearing price: (paths, steps)."""
        return self._recorded("feedback_ratio")[""][:, 1:]

    @property
    def peak_feedback_ratio(self) -> FloatArray:
        """The highest on the way to each clearing price, so 1 or more in a jump: (paths, steps).

        For paths that version 0.1.0 simulated it is ``feedback_ratio``, raised to 1 in a jump.
        """
        if self._has("peak_feedback_ratio"):
            return self._recorded("peak_feedback_ratio")[""][:, 1:]
        return peak_ratio(self.feedback_ratio, self.jumps)

    @property
    def kept(self) -> int:
        """How many paths, from the first, were recorded step by step."""
        return len(self._series.get(("x", ""), ()))

    @property
    def traders(self) -> list[str]:
        """Everyone who traded, with the accounts of outside orders and of policies."""
        profits = [k for k in self.outcomes if k.startswith("agents.") and k.endswith(".profit")]
        return [key.removeprefix("agents.").removesuffix(".profit") for key in profits]

    @property
    def notices(self) -> list[str]:
        """Warnings from the scenario, from its traders and from its auctions."""
        paths = np.count_nonzero(self.outcomes.get("unsettled", 0))
        where = f"on {paths:,} of {count(self.paths, 'path')}"
        unsettled = unsettled_notices(self.unsettled_auctions, where)
        return [*unsettled, *market_notices(self.scenario, self.outcomes)]

    def to_frame(self) -> pd.DataFrame:
        """Prices, step by step.

        Returns
        -------
        pandas.DataFrame
            One row a kept path, step and asset, with ``price``, ``value`` and ``volume``, and
            ``basis_points`` if there is a yield curve.
        """
        volume = self._recorded("volume")[""]
        columns = {"price": self.prices, "value": self.values, "volume": volume}
        if rises := self.basis_points:
            no_yield = np.full(volume.shape[:2], np.nan)
            columns["basis_points"] = np.dstack([rises.get(a, no_yield) for a in self.assets])
        return self._tidy(columns)

    def holdings_frame(self) -> pd.DataFrame:
        """What each trader has bought since the start, in money at starting prices.

        Returns
        -------
        pandas.DataFrame
            One row a trader, kept path, step and asset, with ``holding``.
        """
        return _by_trader({k: self._tidy({"holding": v}) for k, v in self.holdings.items()})

    def profit_frame(self) -> pd.DataFrame:
        """Each trader's cash and gain since the start, in money.

        Returns
        -------
        pandas.DataFrame
            One row a trader, kept path and step, with ``cash`` and ``profit``.
        """
        return _by_trader(
            {k: self._tidy({"cash": self.cash[k], "profit": v}) for k, v in self.profit.items()}
        )

    def outcomes_frame(self) -> pd.DataFrame:
        """``outcomes`` as a table.

        Returns
        -------
        pandas.DataFrame
            One row a path, kept or not.
        """
        return pd.DataFrame({"path": np.arange(self.paths), **self.outcomes}, copy=False)

    def plot(self, asset: str | None = None, *, ax: Axes | None = None) -> Figure:
        """The median price, inside bands that hold 50%, 90% and 98% of the kept paths.

        Parameters
        ----------
        asset
            By default the one that falls furthest. A bond of a curve is shown by its yield.
        ax
            Axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .charts import price_fans

        return price_fans(self, None, asset, ax)

    def animate(self, path: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write a GIF of a typical crash: the price beside the demand curve as it folds.

        Parameters
        ----------
        path
            The file to write, such as ``"crash.gif"``.
        force
            Replace a file that is there already.

        Returns
        -------
        Path
            The file written.
        """
        from .playback.animation import animate

        file = Path(path).expanduser()
        check_file(file, force=force)
        write_file(file, animate(self._crash), force=force)
        return file

    def __repr__(self) -> str:
        crash, jump = chance(self.crash_probability), chance(self.jump_probability)
        return (
            f"<Result of '{self._name}': {count(self.paths, 'path')}, crash probability {crash}, "
            f"jump probability {jump}>"
        )

    def _repr_html_(self) -> str:
        from .report import notebook_html

        return notebook_html(self)

    def __getstate__(self) -> dict[str, Any]:
        """Without its cached words, whose lazy charts cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "_worded"}

    def _answer(self) -> Answer:
        return self._worded

    @cached_property
    def _worded(self) -> Answer:
        from .report import run_answer

        return run_answer(self)

    @cached_property
    def _crash(self) -> Crash:
        from .crash import examine

        return examine(self)

    @property
    def _name(self) -> str:
        return self.scenario.name

    @property
    def _crash_size(self) -> float:
        return self.scenario.market.crash

    @property
    def _timeline(self) -> Timeline:
        from .axes import Timeline

        return Timeline.of(self.scenario)

    @property
    def _start(self) -> FloatArray:
        return np.array([asset.price for asset in self.scenario.assets.values()])

    def _tables(self) -> dict[str, pd.DataFrame]:
        """All that was recorded, in the tables that ``load`` reads back."""
        if not self.kept:
            return {"outcomes": self.outcomes_frame()}
        tables = {"prices": self.to_frame(), "outcomes": self.outcomes_frame()}
        auctions = {"log_price": self.log_prices, "halted": self._series["halted", ""]}
        for name in ("jumped", "feedback_ratio", "peak_feedback_ratio"):
            if (steps := self._series.get((name, ""))) is not None:
                auctions[name] = np.broadcast_to(steps[..., None], self.log_prices.shape)
        tables["auctions"] = self._tidy(auctions)
        if self._has("holding"):
            tables |= {"holdings": self.holdings_frame(), "profit": self.profit_frame()}
            others = [name for name in self.cash if name not in self.profit]
            if accounts := {name: self._tidy({"cash": self.cash[name]}) for name in others}:
                tables["accounts"] = _by_trader(accounts).rename(columns={"trader": "account"})
        return tables

    def _main_first(self, tables: Mapping[str, pd.DataFrame]) -> Mapping[str, pd.DataFrame]:
        return tables  # the prices lead them already, and may be large

    def _has(self, what: str) -> bool:
        return any(kind == what for kind, _ in self._series)

    def _recorded(self, what: str) -> dict[str, NDArray[Any]]:
        found = {whose: array for (kind, whose), array in self._series.items() if kind == what}
        if not found:
            cause = "prices_only=True" if self.kept else "keep=0"
            raise InputError(f"this was not recorded step by step. Run again without `{cause}`.")
        return found

    def _tidy(self, columns: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
        shape = next(iter(columns.values())).shape
        path, step, *asset = np.indices(shape, dtype=np.int32).reshape(len(shape), -1)
        keys: dict[str, Any] = {"path": path, "step": step}
        if asset:
            keys["asset"] = pd.Categorical.from_codes(asset[0], self.assets)
        return pd.DataFrame(keys | {name: array.ravel() for name, array in columns.items()})


def market_notices(scenario: Scenario, outcomes: Mapping[str, NDArray[Any]]) -> list[str]:
    """Warnings from a scenario, and from its traders about their outcomes."""
    notices = scenario.notices
    for name, entry in scenario.agents.items():
        prefix = f"agents.{name}."
        own = {k.removeprefix(prefix): v for k, v in outcomes.items() if k.startswith(prefix)}
        notices += entry.kind.notices(name, own)
    return notices


def _by_trader(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    whole = pd.concat(frames.values(), ignore_index=True)
    codes = np.repeat(np.arange(len(frames)), len(whole) // len(frames))
    whole.insert(0, "trader", pd.Categorical.from_codes(codes, list(frames)))
    return whole
