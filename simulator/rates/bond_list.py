"""What ``immunize`` reads: bonds with their prices, and the payment that they must cover."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ...models.errors import located
from ...models.labels import is_pandas
from ...models.parameters import Parameters
from ...models.rates.books import LARGEST_AMOUNT, LONGEST_MATURITY, Position
from ...models.rates.cir import CoxIngersollRoss
from ..data import read_toml
from ..data.examples import find_input
from ..data.options import Reading
from ..data.overrides import override
from ..data.schema import validate, validate_file
from ..data.sources import Source, check_source, name_of
from .arguments import Day
from .positions import read_quotes


class Quote(Parameters):
    """A bond on offer. Prices are per 100 of face value."""

    name: str = ""
    type: Literal["bill", "bond", "floater"] = "bond"
    price: float | None = None
    """With accrued interest."""
    clean_price: float | None = None
    maturity_years: float | None = None
    coupon: float | None = None
    """A bond needs one, unless it is due within a year: it is then taken to be a bill."""
    frequency: float = 2
    reset_years: float | None = None
    model_price: float | None = Field(default=None, gt=0, lt=1e4)
    basis_risk: float | None = Field(default=None, gt=0)
    """With ``model_price``, describes a bond whose payments are not known."""
    limit: float | None = Field(default=None, ge=0, lt=LARGEST_AMOUNT)
    """Largest face amount that may be held."""
    minimum: float = Field(default=0.0, gt=-LARGEST_AMOUNT, lt=LARGEST_AMOUNT)
    """Smallest; negative allows a short sale."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        prices = [price for price in (self.price, self.clean_price) if price is not None]
        if len(prices) != 1:
            raise ValueError("give either `price` (with accrued interest) or `clean_price`.")
        if not 2 <= prices[0] <= 1000:
            raise ValueError(f"the price {prices[0]:g} is not plausible. Quote it per 100 of face.")
        if (self.model_price is None) != (self.basis_risk is None):
            raise ValueError("give `model_price` and `basis_risk` together.")
        if (self.maturity_years is None) == (self.basis_risk is None):
            raise ValueError("give either `maturity_years`, or `model_price` and `basis_risk`.")
        if self.maturity_years is not None:
            self.position(self.maturity_years)
        return self

    def position(self, maturity: float) -> Position:
        """One unit of face value."""
        coupon = self.coupon
        if coupon is None and (self.type != "bond" or self.basis_risk is not None or maturity <= 1):
            coupon = 0.0
        return Position(self.type, maturity, 1.0, None, coupon, self.frequency, self.reset_years)


class CirParameters(Parameters):
    """The short rate, with speed, mean and volatility or with d, d1 and nu."""

    rate: float
    speed: float | None = None
    mean: float | None = None
    volatility: float | None = None
    d: float | None = Field(default=None, le=100)
    d1: float | None = None
    nu: float | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.model()
        return self

    def model(self) -> CoxIngersollRoss:
        """The model that these describe."""
        given = self.model_dump(exclude_none=True)
        if given.keys() == {"rate", "speed", "mean", "volatility"}:
            return CoxIngersollRoss(**given)
        if given.keys() == {"rate", "d", "d1", "nu"}:
            return CoxIngersollRoss.from_brown_dybvig(**given)
        raise ValueError("give `rate` with speed, mean and volatility, or with d, d1 and nu.")


class BondList(Parameters):
    """An immunisation problem."""

    format: int = 1
    name: str = ""
    target: float = Field(default=1000.0, gt=1e-6, lt=LARGEST_AMOUNT)
    """The payment to cover."""
    horizon: float = Field(default=1.0, gt=0, le=LONGEST_MATURITY)
    """Years until it is due."""
    limit: float | None = Field(default=None, gt=0, lt=LARGEST_AMOUNT)
    """Largest face amount of any one bond."""
    rebalance_days: float = Field(default=10.0, ge=0.1)
    """Calendar days until the portfolio is next adjusted, when its risk is measured."""
    points: int = Field(default=6, ge=2, le=100)
    """Portfolios on the frontier."""
    cir: CirParameters | None = None
    """Left out, the model is fitted to the prices."""
    bonds: tuple[Quote, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rebalance_days / 365 >= self.horizon:
            raise ValueError("the rebalancing must come before the horizon, which is in years.")
        for quote, name, most in zip(self.bonds, self.names, self.limits, strict=True):
            if quote.minimum > most:
                raise ValueError(f"the minimum holding of {name} is above its limit of {most:g}.")
            if quote.basis_risk is not None and self.cir is None:
                raise ValueError(
                    f"{name} is given by its basis risk, so state the model: add [cir]."
                )
        return self

    @property
    def names(self) -> list[str]:
        """Each bond's name, or its place in the list."""
        return [quote.name or f"bond {i}" for i, quote in enumerate(self.bonds, start=1)]

    @property
    def limits(self) -> list[float]:
        """The tighter of each bond's own limit and the common one."""
        common = self.limit or float("inf")
        return [common if quote.limit is None else min(quote.limit, common) for quote in self.bonds]


def load_bond_list(
    source: Source | Mapping[str, Any] | BondList,
    overrides: Mapping[str, Any] | None = None,
    options: Reading = None,
    *,
    date: Day = None,
) -> BondList:
    """Read an immunisation problem.

    Parameters
    ----------
    source
        A table of bonds (a file, a bundled example or a DataFrame) with the columns
        ``maturity_years``, ``coupon`` and ``price``; or a whole problem, as TOML or as a dict,
        whose ``bonds`` may be a DataFrame.
    overrides
        Values to change, by dotted key.
    options
        The reader's settings.
    date
        Today, where maturities are dates.

    Returns
    -------
    BondList
        The checked problem.

    Examples
    --------
    >>> from aftershock.simulator.rates import load_bond_list
    >>> load_bond_list("invented-bonds", {"horizon": 4}).horizon
    4.0
    """

    def quotes(bonds: Source) -> list[Quote]:
        return read_quotes(bonds, lambda row: validate(Quote, row), options, date)

    if isinstance(source, BondList | Mapping):
        table = source.model_dump(mode="json") if isinstance(source, BondList) else dict(source)
        if is_pandas(table.get("bonds")):
            table["bonds"] = quotes(table["bonds"])
        table.setdefault("name", "the bonds")
    elif is_pandas(check_source(source)):
        table = {"name": name_of(source), "bonds": quotes(source)}
    else:
        path = find_input(source)
        is_toml = path.suffix.lower() == ".toml"
        table = {"name": path.name, **(read_toml(path) if is_toml else {"bonds": quotes(path)})}
    with located(place_of(source)):
        return validate_file(BondList, override(table, overrides or {}))


def place_of(source: Source | Mapping[str, Any] | BondList) -> str:
    """What messages call a problem."""
    return "the bonds" if isinstance(source, BondList | Mapping) else name_of(source)
