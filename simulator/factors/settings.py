"""The choices that a factor study makes."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Annotated, Literal

from pydantic import Field, field_validator

from ...models.labels import is_pandas
from ...models.parameters import Parameters


class FactorSettings(Parameters):
    """The choices that ``aftershock.factors`` takes as keyword arguments.

    Attributes
    ----------
    changes
        ``"diff"`` or ``"log"``. By default, differences for columns named after a maturity and
        log returns for the rest.
    unit
        What the levels are: yields in ``"percent"``, ``"decimal"`` or ``"bp"``, or a ``"price"``.
        By default told from the headings and the figures.
    names
        What to call the series, in order: the names of the assets that the shocks are meant for.
    standardize
        Give every series unit variance first.
    components
        How many to keep: by default three, and at least one fewer than the series.
    tails
        Tail probabilities, each used at both ends.
    grid_tail
        The tail probability at which the grid puts each component.
    days
        Rows of the history that each shock spans.
    largest
        How many of the largest historical moves to include.
    date
        Days such as ``"1994-04-04"``, or runs such as ``"2020-03-09..2020-03-18"``, to include.
    split
        First date of the later period in the test of stability; by default the middle.
    volatility
        Fit GARCH to the components and add volatility shocks.
    term
        Days ahead over which volatility is forecast.

    Examples
    --------
    >>> from aftershock.simulator.factors import FactorSettings
    >>> FactorSettings(tails=[0.25]).quantiles
    [0.25, 0.75]
    """

    changes: Literal["diff", "log"] | None = None
    unit: Literal["percent", "decimal", "bp", "price"] | None = None
    names: tuple[str, ...] = ()
    standardize: bool = False
    components: Annotated[int, Field(ge=1)] | None = None
    tails: tuple[Annotated[float, Field(gt=0, lt=0.5)], ...] = (0.005, 0.01, 0.05, 0.1)
    grid_tail: Annotated[float, Field(gt=0, lt=0.5)] = 0.01
    days: Annotated[int, Field(ge=1, le=2520)] = 1
    largest: Annotated[int, Field(ge=0, le=1000)] = 5
    date: tuple[str, ...] = ()
    split: str | None = None
    volatility: bool = True
    term: Annotated[int, Field(ge=1, le=2520)] = 21

    @field_validator("names", "tails", "date", mode="before")
    @classmethod
    def _split_list(cls, value: object) -> object:
        if is_pandas(value) and value.index.inferred_type != "integer":
            raise ValueError("these go by position, not by label. Give them as a list.")
        items = [value] if isinstance(value, str | float | datetime.date) else value
        if not isinstance(items, Iterable) or isinstance(items, Mapping):
            return value
        return tuple(part.strip() for item in items for part in str(item).split(",") if part)

    @field_validator("split", mode="before")
    @classmethod
    def _date_as_text(cls, value: object) -> object:
        return str(value) if isinstance(value, datetime.date) else value

    @property
    def quantiles(self) -> list[float]:
        """Both ends of every tail, in rising order."""
        return sorted({q for tail in self.tails for q in (tail, 1 - tail)})
