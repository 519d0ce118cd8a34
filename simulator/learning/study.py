"""Training a copy of a trader, and finding out how good it is."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ...models.arrays import FloatArray
from ...models.errors import InputError, located, refuse_settings, unknown
from ...models.learning.examples import ROUNDS, Examples, Training, prepare
from ...models.learning.features import INPUT_SETS, InputSet, Layout
from ...models.learning.history import TradingHistory as TradingHistory
from ...models.learning.network import Ensemble
from ...models.learning.reaction import Reaction, Stance, overall_stance, reactions
from ...models.learning.scores import Score, clearly_better, fit_linear, score
from ...models.learning.trader import LearnedTrader
from ...models.parameters import validate_arguments
from ...models.progress import Progress
from ..data import Reading, SeriesOptions, Sources, as_options, as_sources, name_of
from ..data.records import Record
from ..data.records import read_record as read_record
from ..data.trained_trader import load_trader as load_trader
from ..data.trained_trader import trader_bytes
from ..reporting.answer import Answer
from ..reporting.formats import percent
from ..reporting.result import Reportable
from ..reporting.storage import write_file
from .report import held_out, learning_answer

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..engine.scenario.loading import ScenarioLike
    from ..engine.scenario.scenario import Scenario
    from .teacher import StandIn
    from .training import OwnModule

History = TradingHistory

_RIVALS = ("linear", "same_as_last", "no_change")
_ANY_NAME, _ANY_UNIT = "trader", "units of position"


@dataclass(frozen=True, eq=False, repr=False)
class Learning(Reportable):
    """A trained copy of a trader, with its scores on the held-out part.

    To let it trade, give it to a scenario as ``{"type": "imitator", "model": learning}``.

    Attributes
    ----------
    trader
        The copy itself, which trades with numpy alone.
    training
        The settings of the training.
    scores
        Held-out ``direction_accuracy`` and ``r2`` of ``network`` and of its rivals ``linear``,
        ``same_as_last`` and ``no_change``.
    beats
        For each rival, whether the network's squared error is lower by more than chance.
    stance
        Amplifying, damping, mixed or neutral; None for a copy without skill.
    reactions
        For each traded factor, the trade that a move brings. Its ``slope`` is the units bought
        per 1% rise.
    examples
        The rows of inputs and trades, and their split. ``examples.layout.names`` names the inputs.
    forecasts
        Held-out trades as each model forecast them: ``(rows, positions)``.
    unfamiliar
        Share of held-out rows with an input outside the trained range.
    disagreement
        Spread of the members' held-out forecasts, over the usual trade.
    record
        What it learned from.
    input_sets
        With ``compare_inputs``: the scores of ``network`` and ``linear`` on each input set.
    in_place
        For a teacher whose orders are feedback: ``crash_probability`` and ``amplification`` with
        the ``teacher``, and with the ``copy`` in its place.

    Examples
    --------
    >>> import aftershock as af
    >>> positions, prices = "invented-positions", "sample:sp500"
    >>> learning = af.learn(positions, prices, column="asset_managers", members=2)
    >>> list(learning.to_frame())
    ['date', 'factor', 'trade', 'network', 'linear', 'same_as_last', 'no_change']
    """

    trader: LearnedTrader
    training: Training
    scores: dict[str, Score]
    beats: dict[str, bool]
    reactions: list[Reaction]
    examples: Examples
    forecasts: dict[str, FloatArray]
    unfamiliar: float
    disagreement: float
    record: Record
    input_sets: dict[str, dict[str, Score]] | None = None
    in_place: StandIn | None = None
    _inputs: Mapping[str, Any] = field(default_factory=dict)
    _scenario: Scenario | None = None
    _saves_as_file: bool = False

    @property
    def stance(self) -> Stance | None:
        """Amplifying, damping, mixed or neutral; None for a copy without skill."""
        return overall_stance(self.reactions) if self.trader.skill else None

    def to_frame(self) -> pd.DataFrame:
        """Each held-out trade beside its forecasts.

        Returns
        -------
        DataFrame
            A row for each date (or path and step) and factor, with the ``trade`` made and a column
            for each model. Purchases are positive, in the units of the positions.
        """
        return held_out(self)

    def plot(self, unit: str = _ANY_UNIT, *, ax: Axes | None = None) -> Figure:
        """Draw what the copy trades after a price move.

        Parameters
        ----------
        unit
            What the positions are counted in. The default gives way to the record's own unit.
        ax
            Draw every traded factor on these axes. Otherwise each has a panel of a new figure.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        from .charts import reaction_chart

        return reaction_chart(self, self.record.unit if unit == _ANY_UNIT else unit, ax)

    def save(  # type: ignore[override]
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        force: bool = False,
        folder: str | os.PathLike[str] | None = None,
    ) -> Path:
        """Write the folder of results, or the trader's file alone. An imitator reads either.

        Parameters
        ----------
        path
            The folder for the report, the tables, the input and ``trader.npz``. A name that ends
            in ``.npz`` is the trader's file alone. So is any name but that of an existing folder,
            for a copy that was learned from a bare ``TradingHistory``.
        force
            Replace what is there already.
        folder
            In place of ``path``: always a folder of results.

        Returns
        -------
        Path
            The folder or file written.
        """
        if folder is not None and path is None:
            return super().save(folder, force=force)
        if path is None or folder is not None:
            raise InputError("say where to save it, with either `path` or `folder`.")
        place = Path(path).expanduser()
        if place.is_dir() or not (place.suffix == ".npz" or self._saves_as_file):
            return super().save(place, force=force)
        write_file(place, trader_bytes(self.trader), force=force)
        return place

    def _answer(self) -> Answer:
        return learning_answer(self)

    def __repr__(self) -> str:
        own, linear = self.scores["network"], self.scores["linear"]
        return (
            f"<Learning '{self.trader.name}': {self.stance or 'no skill'}; held-out direction "
            f"{percent(own.direction_accuracy)}, R² {own.r2:z.3f} (linear model {linear.r2:z.3f})>"
        )


def learn(
    history: Sources | ScenarioLike | Record | TradingHistory,
    prices: Sources | None = None,
    *,
    teacher: str | None = None,
    paths: int | None = None,
    column: str | Sequence[str] | None = None,
    per: str | None = None,
    profit: str | None = None,
    news: str | Sequence[str] | None = None,
    gamma: str | Sequence[str] | None = None,
    valued: bool = False,
    market: str | None = None,
    durations: str | Sequence[float] | Mapping[str, float] | None = None,
    yield_unit: str | None = None,
    reading: Reading = None,
    module: OwnModule | None = None,
    inputs: InputSet | str = "trend",
    compare_inputs: bool = False,
    lags: int = 2,
    trend: int | None = None,
    holdout: float = 0.3,
    members: int = 5,
    seed: int = 0,
    shuffle: bool = False,
    name: str = _ANY_NAME,
    progress: Progress | None = None,
    **settings: Any,
) -> Learning:
    """Train a copy of a trader on the early part of its history, and score it on the rest.

    This needs torch. The copy trades without it.

    Parameters
    ----------
    history
        Dated positions as a file, Series or DataFrame, or several years' CFTC reports. With
        ``teacher``, a scenario or a saved run. Or arrays of your own as a ``TradingHistory``, or
        what ``read_record`` or ``record_teacher`` returned.
    prices
        Dated prices of the positions, as a file, Series or DataFrame. A position goes with the
        price of its own name, or else with the one in its place in ``columns``. Further prices
        are watched but not traded.
    teacher
        Learn from this trader of the scenario.
    paths
        Paths on which to watch the teacher. Default: the scenario's.
    column
        The column of positions, positive when long; with several factors, one for each.
    per
        Divide them by this column, or "none". Default: open interest, if there is such a column.
        A trade is then the change in the undivided position, over that column a row earlier.
    profit
        The column of each period's profit. Default: position times return.
    news
        Columns of figures that the trader knew when it chose that row's position.
    gamma
        For sensitivities: columns of each one's own change per 1% rise, which is not a trade.
    valued
        The positions are market values, so position times return is not a trade.
    market
        Which market of a CFTC report, by code or by part of its name.
    durations
        The prices are yields, on bonds of these durations in years: by name, or in the order of
        the price columns.
    yield_unit
        How those yields are written, if that is in doubt: "percent", "decimal" or "bp".
    reading
        The reader's settings, such as ``{"start": "2010"}``.
    module
        A torch module to train in place of the built-in network, or a function that makes one
        from the number of inputs. It maps standardised inputs ``(rows, inputs)`` to trades
        ``(rows, positions)``, in units of the usual trade. An instance is copied, not changed.
    inputs
        The input set: "moves", "profit", "recent" or "trend". Each adds to the one before.
    compare_inputs
        Also score the smaller input sets, on the same rows.
    lags
        Moves before today's that it remembers.
    trend
        Steps in the long trend. Default: those of 65 trading days.
    holdout
        The last share of the history, or of the paths, that is only scored.
    members
        Networks in the ensemble.
    seed
        Seed of the training.
    shuffle
        Shuffle the trades first, as a placebo: no skill should be found.
    name
        What reports call the copy. The default gives way to the column's or the teacher's name.
    progress
        Called with the work done and its total.
    **settings
        Entries of ``reading`` given one by one, such as ``columns``, ``start`` and ``end``.

    Returns
    -------
    Learning
        The copy and its scores.

    Examples
    --------
    >>> import aftershock as af
    >>> positions, prices = "invented-positions", "sample:sp500"
    >>> learning = af.learn(positions, prices, column="asset_managers", members=2)
    >>> learning.stance
    'amplifying'
    """
    chosen = {"inputs": inputs, "lags": lags, "trend": trend, "holdout": holdout}
    chosen |= {"members": members, "seed": seed, "shuffle": shuffle}
    training = validate_arguments(Training, chosen)
    roles: dict[str, Any] = {"column": column, "per": per, "profit": profit, "news": news}
    roles |= {"gamma": gamma, "valued": valued, "market": market, "durations": durations}
    roles["yield_unit"] = yield_unit
    known = [*(learn.__kwdefaults__ or ()), *SeriesOptions.model_fields, "from", "to"]
    if strange := [key for key in settings if key not in known]:
        raise InputError(unknown("setting", strange[0], known))
    options = as_options(reading, **settings)
    of_tables = {"prices": prices, **roles, "valued": valued or None}
    of_tables |= options.model_dump(exclude_defaults=True)
    smaller = INPUT_SETS[: INPUT_SETS.index(training.inputs)] if compare_inputs else ()
    stage, scenario = _Stages(progress, 1 + len(smaller)), None

    given: dict[str, Any]
    if teacher is not None:
        from ..engine.scenario.loading import as_scenario
        from .teacher import record_teacher, stand_in

        refuse_settings(
            of_tables, "is for files or frames of positions. Leave it or `teacher` out."
        )
        scenario = as_scenario(cast("ScenarioLike", history))
        scenario = scenario if paths is None else scenario.replace({"paths": paths})
        stage.total += 1 + (teacher in scenario.feedback_traders)
        record, source = record_teacher(scenario, teacher, stage.next()), scenario.source
        given = {**scenario.record, "teacher": teacher}
    else:
        refuse_settings({"paths": paths}, "is for a scenario. Name its trader with `teacher`.")
        if isinstance(history, Record | TradingHistory):
            refuse_settings(of_tables, "is for files or frames of positions. Leave it out.")
            record = history if isinstance(history, Record) else _as_record(history)
            source, given = record.name, {"history": record.history}
        elif prices is None:
            raise InputError("give positions and `prices`, or a scenario and its `teacher`.")
        else:
            positions = as_sources(cast("Sources", history))
            record, source = read_record(positions, prices, options, **roles), name_of(positions)
            # A copy, so that what is saved later is what was learned from.
            given = copy.deepcopy({"positions": positions, "prices": prices, **roles})
            given |= options.given
    record = record if name == _ANY_NAME else replace(record, name=name)
    given |= {"compare_inputs": True} if compare_inputs else {}
    given |= {} if module is None else {"module": getattr(module, "__name__", None) or repr(module)}

    with located(source):
        examples = prepare(record.history, training)
    network = _train(examples, examples.fitted[0], training, module, stage.next())
    learning = _assess(network, examples, training, record)
    input_sets = in_place = None
    if compare_inputs:
        input_sets = {str(s): _score_set(s, learning, module, stage.next()) for s in smaller}
        input_sets[training.inputs] = {m: learning.scores[m] for m in ("network", "linear")}
    if scenario is not None and teacher is not None and teacher in scenario.feedback_traders:
        in_place = stand_in(scenario, teacher, learning.trader, stage.next())
    return replace(
        learning,
        input_sets=input_sets,
        in_place=in_place,
        _inputs=given,
        _scenario=scenario,
        # Programs written for release 0.1 learn from arrays, and expect a file under any name.
        _saves_as_file=isinstance(history, TradingHistory),
    )


class _Stages:
    """One count of progress over several stages of work, each weighted as a training."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self.total, self._progress, self._begun = total, progress, count()

    def next(self) -> Progress | None:
        progress, before = self._progress, next(self._begun) * ROUNDS
        if progress is None:
            return None
        return lambda done, whole: progress(before + done * ROUNDS // whole, self.total * ROUNDS)


def _as_record(history: TradingHistory) -> Record:
    description = f"The history came as arrays, with the factors {', '.join(history.factors)}."
    unit = f"shares of '{history.per}'" if history.per else _ANY_UNIT
    return Record(_ANY_NAME, history, description, unit)


def _train(
    examples: Examples,
    inputs: FloatArray,
    training: Training,
    module: OwnModule | None,
    progress: Progress | None,
) -> Ensemble:
    from .training import train

    return train(
        inputs,
        examples.fitted[1],
        examples.usual_trade,
        members=training.members,
        seed=training.seed,
        module=module,
        progress=progress,
    )


def _assess(network: Ensemble, examples: Examples, training: Training, record: Record) -> Learning:
    early, early_trades = examples.inputs[examples.training], examples.trades[examples.training]
    late, late_trades = examples.inputs[examples.held_out], examples.trades[examples.held_out]
    members = network.member_trades(late)
    forecasts = {
        "network": members.mean(axis=0),
        "linear": fit_linear(early, early_trades).predict(late),
        "same_as_last": examples.last_trades[examples.held_out],
        "no_change": np.zeros_like(late_trades),
    }
    # The best constant is a harder rival than no change, which a mere drift would beat.
    skill = clearly_better(late_trades, forecasts["network"], late_trades.mean(axis=0))
    history = record.history
    now = 0 if history.simulated else -1
    position = history.positions[:, now].mean(axis=0)
    gamma = 0 * position if history.gamma is None else history.gamma[:, now].mean(axis=0)
    seen = examples.fitted[0].min(axis=0), examples.fitted[0].max(axis=0)
    trader = LearnedTrader(record.name, examples.layout, network, *seen, position, gamma, skill)
    return Learning(
        trader,
        training,
        {model: score(late_trades, forecast) for model, forecast in forecasts.items()},
        {r: clearly_better(late_trades, forecasts["network"], forecasts[r]) for r in _RIVALS},
        reactions(trader, examples.history, examples.training),
        examples,
        forecasts,
        unfamiliar=float(trader.unfamiliar(late).any(axis=1).mean()),
        disagreement=float(np.sqrt((members / network.usual_trade).var(axis=0).mean())),
        record=record,
    )


def _score_set(
    smaller: InputSet, learning: Learning, module: OwnModule | None, progress: Progress | None
) -> dict[str, Score]:
    """Held-out scores of a network and a linear model on a smaller input set."""
    examples = learning.examples
    early, late, trades = examples.training, examples.held_out, examples.trades
    # Each set begins with the one before.
    width = len(Layout.model_validate(examples.layout.model_dump() | {"inputs": smaller}).names)

    def shown(rows: FloatArray) -> FloatArray:
        """A user's module is built for every input, so it gets zeros for those left out."""
        return rows[:, :width] if module is None else rows * (np.arange(rows.shape[1]) < width)

    network = _train(examples, shown(examples.fitted[0]), learning.training, module, progress)
    line = fit_linear(examples.inputs[early, :width], trades[early])
    return {
        "network": score(trades[late], network.trade(shown(examples.inputs[late]))),
        "linear": score(trades[late], line.predict(examples.inputs[late, :width])),
    }
