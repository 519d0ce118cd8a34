"""A trained copy of a trader, bidding in the auction. It needs numpy alone."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, InstanceOf, field_validator
from pydantic.json_schema import SkipJsonSchema

from ..models.arrays import FloatArray
from ..models.errors import InputError, unknown
from ..models.learning.features import value_news, value_news_names
from ..models.learning.response import Response
from ..models.learning.trader import LearnedTrader
from .limited import Limit, LimitedParameters, LimitedTrader
from .market_view import asset_index
from .trader import Money

_OUTSIDE = {
    "market_outside_range": "the market left its training range",
    "state_outside_range": "its own position, profit or age went beyond any in training",
}
_TELLING_DRIFT = 0.1  # usual trades a decision


class ImitatorParameters(LimitedParameters):
    """Keys of ``type = "imitator"``."""

    file_keys = ("model",)

    model: Annotated[str, Field(min_length=1)] | SkipJsonSchema[InstanceOf[LearnedTrader]]
    """The folder or file that ``learn`` wrote, or a bundled one such as "sample:trend-desk"."""
    scale: Limit | None = None
    """Money per unit of position. Default 1; for shares of open interest, give it in money."""
    holding: Money | dict[str, Money] | None = None  # type: ignore[assignment]
    """Starting holding in money. Default: the last position on record, times ``scale``."""
    assets: list[str] | None = None
    """The asset that stands for each of its risk factors. Default: those of the same names."""
    every: int = Field(default=1, ge=1, le=1_000_000)
    """Steps from one decision to the next: 5 lets a weekly model trade in a daily market."""
    news: dict[str, list[Annotated[float, Field(ge=-1e18, le=1e18)]]] = {}
    """Values of its news columns at its first decisions. Afterwards each is at its average."""
    drift: bool = True
    """False takes off what it would trade in a still market, which leaves only its reaction."""

    @field_validator("model", mode="before")
    @classmethod
    def _trained(cls, given: object) -> object:
        if not isinstance(given, str | LearnedTrader):
            raise ValueError(
                "must be the path of a trained trader or, in Python, what learn returned, not "
                f"{type(given).__name__}."
            )
        return given

    def model_dump(self, **options: Any) -> dict[str, Any]:
        """The keys, with a trained trader left whole: pydantic would take it apart."""
        options["warnings"] = False
        keys = super().model_dump(**options)
        return keys | {"model": self.model} if "model" in keys else keys

    @classmethod
    def _plain_keys(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        """What ``learn`` returns stands for its trader."""
        trader = getattr(table.get("model"), "trader", None)
        is_trader = isinstance(trader, LearnedTrader)
        return super()._plain_keys({**table, "model": trader} if is_trader else table)


class Imitator(LimitedTrader, kind="imitator"):
    """Demands what it holds, plus the trade that its networks expect at the trial price.

    In Python its ``model`` may be the result of ``learn``, or that result's ``trader``.

    Attributes
    ----------
    parameters
        Its keys.
    data
        The trained trader that ``model`` names.

    Examples
    --------
    >>> import aftershock as af
    >>> market = af.Market(af.load_scenario("learned-funds"), 1)
    >>> market.traders["asset_managers"].data.layout.step_days
    5.0
    """

    parameters: ImitatorParameters
    capabilities = frozenset({"trained"})
    data: LearnedTrader

    def start(self) -> None:
        given, layout = self.parameters, self.data.layout
        self._check_pace()
        self._columns = self._find_columns()
        self._traded = self._columns[: layout.positions]
        if layout.per and given.scale is None:
            raise InputError(
                f"scale: its positions are shares of '{layout.per}'. Say how much money that is "
                "in this market, as in scale = 1000."
            )
        self._scale = given.scale or 1.0
        if given.holding is None:
            self.holding = np.zeros(len(self.market.assets))
            self.holding[self._traded] = self._scale * self.data.position
        self._sees_value = layout.news == value_news_names(layout.factors)
        for name in given.news:
            if name not in self.data.usual_news or self._sees_value:
                offered = () if self._sees_value else self.data.usual_news
                raise InputError(f"news: {unknown('news column', name, offered)}")
        self.resolution = min(layout.usual_move) / 2  # its demand bends over a usual move or more
        self._memory, self._decisions = self.data.memory(self.market.paths), 0
        self._at_rest, self._drifted = self.data.memory(1), np.zeros(layout.positions)
        self._last_position, self._last_value = self.position, self.market.value
        self._variance = np.zeros(self.market.paths)
        self._outside = np.zeros((len(_OUTSIDE), self.market.paths))
        super().start()

    def prepare(self) -> None:
        if self._is_due:
            network, rest = self.data.network, self._at_rest
            self._news = self._latest_news()
            self._response = Response(network, self._memory, self._news)
            self._drift = network.trade(rest.inputs(rest.level, self._no_news))[0]

    def demand(self, x: FloatArray) -> FloatArray:
        demand = self.position.copy()
        if self._is_due:
            trade = self._response.trade(x[:, self._columns])
            if not self.parameters.drift:
                trade = trade - self._drift
            demand[:, self._traded] += trade * self._money_per_unit(x)
        return demand

    def observe(self) -> None:
        if self._is_due:
            x = self.market.x
            if not self.frozen:
                self._note_doubts(self._memory.inputs(x[:, self._columns], self._news))
            traded = (self.position - self._last_position)[:, self._traded]
            self._memory.advance(x[:, self._columns], traded / self._money_per_unit(x))
            self._at_rest.advance(self._at_rest.level, self.parameters.drift * self._drift[None])
            self._last_position, self._last_value = self.position, self.market.value
            self._decisions += 1
        super().observe()

    def outcomes(self) -> Mapping[str, FloatArray]:
        """Shares of decisions outside the trained range; spread and drift, in usual trades.

        Returns
        -------
        dict
            For each path: ``market_outside_range``, ``state_outside_range``, ``disagreement`` and
            ``drift`` (positive when it buys), beside the outcomes of its limits.
        """
        decisions = max(self._decisions, 1)
        own = dict(zip(_OUTSIDE, self._outside / decisions, strict=True))
        own["disagreement"] = np.sqrt(self._variance / decisions)
        own["drift"] = np.full(self.market.paths, max(self._drifted, key=abs) / decisions)
        return {**super().outcomes(), **own}

    @classmethod
    def notices(cls, name: str, outcomes: Mapping[str, FloatArray]) -> list[str]:
        spread = outcomes["disagreement"]
        left = {words: outcomes[key] > 0 for key, words in _OUTSIDE.items() if outcomes[key].any()}
        drift = float(outcomes["drift"].mean())
        if not (left or spread.any() or drift):
            return []
        several = len(spread) > 1
        parts = [
            words + f" on {where.sum():,} of {len(where):,} paths" * several
            for words, where in left.items()
        ]
        where = f"{', and '.join(parts)}. That is where networks fail" if left else ""
        worst = f", and by {spread.max():.1%} on the worst path" * several
        drifts = (
            f" Even in a still market it would {'buy' if drift > 0 else 'sell'} {abs(drift):.0%} "
            "of a usual trade at each decision; give it drift = false to see its reaction alone."
        )
        return [
            f"Imitator '{name}': {where or 'the run stayed within what it was trained on'}. Its "
            f"networks disagree by {spread.mean():.1%} of a usual trade{worst}."
            + drifts
            * (abs(drift) >= _TELLING_DRIFT)
        ]

    @property
    def watched(self) -> list[int]:
        return self._columns if self._is_due else []

    @property
    def _is_due(self) -> bool:
        return self.market.step_number % self.parameters.every == 0

    @property
    def _no_news(self) -> FloatArray:
        usual = {} if self._sees_value else self.data.usual_news
        return np.array([[usual.get(name, 0.0) for name in self.data.layout.news]])

    def _latest_news(self) -> FloatArray:
        if self._sees_value:
            now, before = self.market.value[:, self._columns], self._last_value[:, self._columns]
            return value_news(now, before, self._memory.level)
        news = np.tile(self._no_news, (self.market.paths, 1))
        for name, given in self.parameters.news.items():
            if self._decisions < len(given):
                news[:, self.data.layout.news.index(name)] = given[self._decisions]
        return news

    def _money_per_unit(self, x: FloatArray) -> FloatArray | float:
        """At starting prices, whereas a market value is in the money of the day."""
        return self._scale * np.exp(-x[:, self._traded]) if self.data.layout.valued else self._scale

    def _note_doubts(self, inputs: FloatArray) -> None:
        network, own = self.data.network, self.data.layout.own
        unfamiliar = self.data.unfamiliar(inputs) & ~self.stopped[:, None]
        self._outside = self._outside + [unfamiliar[:, part].any(axis=1) for part in (~own, own)]
        variance = (network.member_trades(inputs) / network.usual_trade).var(axis=0).mean(axis=1)
        self._variance = self._variance + variance * ~self.stopped
        self._drifted = self._drifted + self.parameters.drift * self._drift / network.usual_trade

    def _check_pace(self) -> None:
        trained, step = self.data.layout.step_days, self.market.days_per_step
        if math.isclose(trained, step * self.parameters.every, rel_tol=0.02):
            return
        every = round(trained / step)
        fits = math.isclose(trained, step * every, rel_tol=0.02)
        raise InputError(
            f"model: it was trained on {trained:.4g}-day steps, and would decide here on "
            f"{step * self.parameters.every:.4g}-day steps. Set steps_per_day = "
            f"{self.parameters.every / trained:.4g} at the top of the scenario"
            + f", or give this trader every = {every}" * fits
            + "."
        )

    def _find_columns(self) -> list[int]:
        given, factors, assets = self.parameters, self.data.layout.factors, self.market.assets
        if given.assets is None and given.asset is None and set(factors) <= set(assets):
            return [assets.index(name) for name in factors]
        if given.assets is None and len(factors) == 1:
            return [self.asset]
        names = given.assets or []
        if not len(set(names)) == len(names) == len(factors):
            raise InputError(
                f"assets: list a different asset for each of its risk factors, in their order: "
                f"{', '.join(factors)}. This market has: {', '.join(assets)}."
            )
        return [asset_index(assets, name, "assets") for name in names]
