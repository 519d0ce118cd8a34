"""The keys of a scenario file, apart from those of each trader, shock and policy."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, field_validator, model_validator

from ....models.errors import InputError
from ....models.implied import ImpliedResponse
from ....models.labels import is_pandas
from ....models.parameters import Frame, Parameters
from ....models.rates.curves import check_rates
from ....models.rates.tenors import tenor_label, tenor_years
from ...data import SeriesOptions
from ...data.options import YieldKind, YieldUnit
from ..market.spec import MarketKeys
from .episode import EpisodeKeys

SCENARIO_FORMAT = 1


class AssetKeys(SeriesOptions):
    """Keys of ``[assets.NAME]``."""

    file_keys = ("history",)

    price: float | None = Field(default=None, gt=0, le=1e18)
    """Starting price: by default 100, or the history's last (its first, for a replay)."""
    volatility: float | None = Field(default=None, ge=0)
    """Yearly volatility of news, 0.12 for 12%; by default that of the history."""
    residual_risk: float = Field(default=0.2, ge=1e-6)
    """Standard deviation of the part of long-run value that nobody knows."""
    dividend: float = Field(default=0.0, ge=-0.5, le=1)
    """Yearly dividend yield."""
    daily_volume: float | None = Field(default=None, gt=0)
    """Money traded on a usual day, to set hedging flows against."""
    implied_volatility: ImpliedResponse = Field(default_factory=ImpliedResponse)
    """How the implied volatility of its options follows the market."""
    history: str | Frame | None = None
    """A price file, or sample:sp500, sample:nasdaq, sample:vix or sample:wti."""
    news: Literal["gaussian", "resample", "replay"] = "gaussian"
    """Draw normal news, draw days of the history at random, or play them in order."""
    public: bool = True
    """Whether the uninformed see replayed news too. Drawn news is never public."""

    @field_validator("volatility", "residual_risk")
    @classmethod
    def _is_a_fraction(cls, value: float | None) -> float | None:
        if value is not None and value > 5:
            raise ValueError(
                f"{value:g} would be {value:.0%}. Write {value / 100:g} for {value:g}%."
            )
        return value

    @model_validator(mode="after")
    def _has_what_it_needs(self) -> Self:
        if self.history is None:
            if self.volatility is None:
                raise ValueError("give the asset a volatility (0 is allowed) or a history.")
            reading = self.model_dump(
                include=set(SeriesOptions.model_fields), exclude_defaults=True, by_alias=True
            )
            if needy := [*reading, *["news"] * (self.news != "gaussian")]:
                raise ValueError(f'{needy[0]} needs a price file. Add history = "prices.csv".')
        return self


def _years(label: object) -> object:
    if isinstance(label, str) and tenor_years(label) is None:
        raise ValueError(f"'{label:.40}' is no maturity. Write years, or a term such as \"6m\".")
    return tenor_years(label) if isinstance(label, str) else label


_SHORTEST, _LONGEST = 1 / 365, 100
Maturity = Annotated[
    float,
    Field(ge=_SHORTEST, le=_LONGEST),
    BeforeValidator(_years),
    WithJsonSchema({"type": ["number", "string"], "minimum": _SHORTEST, "maximum": _LONGEST}),
]
BasisPoints = Annotated[float, Field(ge=0, le=5000)]
Positive = Annotated[float, Field(gt=0, le=1e18)]
_BY_MATURITY = ("yields", "volatility", "residual_risk", "depth", "daily_volume")


class CurveKeys(SeriesOptions):
    """Keys of ``[curves.NAME]``. A figure by maturity is a list, or one number for all."""

    file_keys = ("history",)

    maturities: list[Maturity] | None = Field(default=None, min_length=1, max_length=60)
    """In years, or as "6m" and "10y"; by default the history's. Each is an asset, as us_10y."""
    yields: float | list[float] | None = None
    """Starting par yields, 0.04 for 4%; by default the history's last (its first, for a replay)."""
    volatility: BasisPoints | list[BasisPoints] | None = None
    """Of news about each yield, in basis points a year; by default that of the history."""
    correlation: Annotated[float, Field(ge=0, le=1)] | list[list[float]] | None = None
    """A table, or that of each maturity with its double; by default the history's, or 0.9."""
    residual_risk: BasisPoints | list[BasisPoints] | None = None
    """What nobody knows about each yield's long-run level, in basis points; by default 100."""
    depth: Positive | list[Positive] | None = None
    """In place of residual_risk: the announced sale of each bond that lifts its yield by 1bp."""
    daily_volume: Positive | list[Positive] | None = None
    """Money traded in each bond on a usual day, to set hedging flows against."""
    history: str | Frame | None = None
    """A file of yields by date and maturity. Without from, its last 1,000 days are used."""
    unit: YieldUnit | None = None
    """How the history's yields are written, if that is in doubt."""
    kind: YieldKind | None = None
    """What the history's yields are; by default what its headings say, or else par yields."""
    news: Literal["gaussian", "resample", "replay"] = "gaussian"
    """Draw normal news, draw days of the history at random, or play them in order."""
    public: bool = True
    """Whether the uninformed see replayed news too. Drawn news is never public."""

    @field_validator("maturities")
    @classmethod
    def _rise(cls, years: list[float]) -> list[float]:
        if years != sorted(years) or len(set(map(tenor_label, years))) < len(years):
            raise ValueError("list each maturity once, shortest first.")
        return years

    @field_validator("yields")
    @classmethod
    def _are_decimals(cls, yields: float | list[float]) -> float | list[float]:
        check_rates(yields, "yield")
        return yields

    @field_validator("volatility", "residual_risk")
    @classmethod
    def _are_basis_points(cls, given: float | list[float]) -> float | list[float]:
        if 0 < (largest := max(given, default=0) if isinstance(given, list) else given) < 1:
            raise ValueError(
                f"a curve takes basis points, and {largest:g} is less than one. Write 100 for one "
                "percentage point."
            )
        return given

    @model_validator(mode="after")
    def _has_what_it_needs(self) -> Self:
        if self.depth is not None and self.residual_risk is not None:
            raise ValueError("give depth or residual_risk, not both. Remove one.")
        if self.history is None:
            for key in ("maturities", "yields", "volatility"):
                if getattr(self, key) is None:
                    raise ValueError(f"give the curve {key}, or a history of yields.")
            for key in self.given:
                if key not in ("maturities", "correlation", "public", *_BY_MATURITY):
                    raise ValueError(f'{key} needs a file of yields. Add history = "yields.csv".')
        return self

    @classmethod
    def _plain_keys(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        """A Series or DataFrame labelled by maturity is matched to ``maturities``, or sets them."""
        table = dict(table)
        for key in (*_BY_MATURITY, "correlation"):
            figures: Any = table.get(key)
            if not (is_pandas(figures) and (years := _maturities(figures.index))):
                continue
            if table.get("maturities") is None:
                table["maturities"] = sorted(years)
            if wanted := _maturities(table["maturities"]):
                places = [_places(key, labels, wanted) for labels in figures.axes]
                table[key] = figures.iloc[tuple(places)].to_numpy().tolist()
        return super()._plain_keys(table)


def _maturities(labels: Any) -> list[float]:
    """Labels as years; none unless every one is a maturity, which 0 is not."""
    with suppress(TypeError, ValueError):
        years = [tenor_years(each) if isinstance(each, str) else float(each) for each in labels]
        if all(years):
            return [each for each in years if each]
    return []


def _places(key: str, labels: Any, wanted: list[float]) -> list[int]:
    given = [tenor_label(years) for years in _maturities(labels)]
    for label in map(tenor_label, wanted):
        if given.count(label) != 1:
            raise InputError(
                f"{key}: its labels have {'two figures' if label in given else 'nothing'} for the "
                f"maturity {label}. Give one for each of the curve's maturities."
            )
    return [given.index(tenor_label(years)) for years in wanted]


class ScenarioKeys(Parameters):
    """Keys at the top of the file."""

    format: int = SCENARIO_FORMAT
    """Version of the file's layout."""
    name: str = ""
    """Title of the reports; by default the file's name."""
    description: str = ""
    """One line on what the scenario shows."""
    note: str = ""
    """A caveat that every report on the scenario carries."""
    steps: int = Field(default=20, ge=1, le=10**9)
    """Auctions in each path."""
    paths: int = Field(default=1000, ge=1, le=10**15)
    """Simulated histories."""
    seed: int = Field(default=1, ge=0, lt=2**63)
    """The same seed gives the same paths."""
    steps_per_day: float = Field(default=1.0, ge=1e-3, le=1e5)
    """13 for half hours, 0.2 for weeks. It changes the resolution, not the economy."""
    market: MarketKeys = Field(default_factory=MarketKeys)
    """Settings of the whole market."""
    assets: dict[str, AssetKeys] = {}
    """The assets, by name."""
    curves: dict[str, CurveKeys] = {}
    """The yield curves, by name. Their bonds are assets too."""
    agents: dict[str, dict[str, Any]] = {}
    """The traders, by name."""
    shocks: dict[str, dict[str, Any]] = {}
    """The shocks, by name."""
    policies: dict[str, dict[str, Any]] = {}
    """The policies, by name."""
    episode: EpisodeKeys | None = None
    """The real event that the scenario reconstructs, and where its numbers are from."""
    calibrate: dict[str, Any] = {}
    """What ``calibrate`` fits: dotted keys, each with its bounds as [low, high]."""
    variants: dict[str, dict[str, Any]] = {}
    """Named sets of changes, for ``compare`` and ``variant``."""
