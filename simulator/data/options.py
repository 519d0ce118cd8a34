"""What a user can say about a file: the same settings as flags, scenario keys or arguments."""

import datetime
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, ConfigDict, Field, field_validator

from ...models.errors import InputError
from ...models.parameters import Parameters
from .schema import validate

DateOrder = Literal["dmy", "mdy", "ymd"]
Duplicates = Literal["first", "last"]
Returns = Literal["simple", "log", "percent", "log-percent"]
YieldUnit = Literal["percent", "decimal", "bp"]
YieldKind = Literal["par", "par-annual", "zero", "zero-annual", "discount"]
Side = Literal["long-calls-short-puts", "short-calls-long-puts", "short-all", "long-all"]
"""Which side of a chain's open interest the dealers hold."""
SIDE_WORDS = {
    "long-calls-short-puts": "long the calls and short the puts",
    "short-calls-long-puts": "short the calls and long the puts",
    "short-all": "short every option",
    "long-all": "long every option",
}

_KEYS = {"from": "start", "to": "end"}


def _as_words(value: object) -> object:
    """Text with commas, one label or a list of them. A frame's labels need not be text."""
    if isinstance(value, str):
        return tuple(filter(None, map(str.strip, value.split(","))))
    if value is None or isinstance(value, bool | Mapping):
        return () if value is None else value
    labels = value if isinstance(value, Iterable) else [value]
    return tuple(" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in labels)


Words = Annotated[tuple[str, ...], BeforeValidator(_as_words)]


class FileOptions(Parameters):
    """Settles what a file leaves open. Each is worked out from the file when it is not given.

    Attributes
    ----------
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 03/04/2020.
    decimal
        ``"point"`` or ``"comma"``, for numbers such as 1,234.
    encoding
        Of a text file, such as ``"cp1251"``.
    sheet
        The name of a workbook's sheet, or its number from 1.
    select
        The part of a file that holds several: a table's number or a word of its title, or a group
        of rows such as an exchange or an option chain's underlying.

    Examples
    --------
    >>> from aftershock.simulator.data import FileOptions
    >>> FileOptions(decimal=",").given
    {'decimal': 'comma'}
    """

    model_config = ConfigDict(populate_by_name=True)

    date_order: DateOrder | None = None
    """Order of day, month and year in dates such as 03/04/2020."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, for numbers such as 1,234."""
    encoding: str | None = None
    """Text encoding, such as cp1251."""
    sheet: str | None = None
    """Name or number of a workbook's sheet."""
    select: Words = ()
    """Which part of a file to use: a table's number or title, an exchange, an underlying."""

    @field_validator("decimal", mode="before")
    @classmethod
    def _name_the_mark(cls, value: object) -> object:
        return {".": "point", "dot": "point", ",": "comma"}.get(str(value), value)

    @field_validator("sheet", mode="before")
    @classmethod
    def _number_as_text(cls, value: object) -> object:
        return str(value) if isinstance(value, int) else value

    @property
    def given(self) -> dict[str, Any]:
        """The settings that were made, under their keys."""
        return self.model_dump(exclude_defaults=True, by_alias=True)


class SeriesOptions(FileOptions):
    """Which part of a price file or frame to use, and what it holds. A dict serves as well.

    Attributes
    ----------
    columns
        The columns to use. By default the close of a price file, or every series of a panel.
    start, end
        The first and last dates, both included: ``"2008-09-15"``, ``"2008-09"`` or ``"2008"``.
    returns
        ``"simple"``, ``"log"``, ``"percent"`` or ``"log-percent"``, if the values are not prices.
    date_column
        The column of dates, or ``"none"`` to take the rows in their order.
    duplicates
        ``"first"`` or ``"last"``: the row to keep where one date has several that differ.
    missing
        Codes that stand for a missing value, in place of those such as -99.99 that are recognised;
        or ``"none"``.
    date_order, decimal, encoding, sheet, select
        As in `FileOptions`.

    Examples
    --------
    >>> import aftershock as af
    >>> af.SeriesOptions(columns="open, close", start=2008).given
    {'columns': ('open', 'close'), 'from': '2008'}
    """

    columns: Words = ()
    """Columns to use. By default the close of a price file, or every series of a panel."""
    start: str | None = Field(default=None, alias="from")
    """First date to use: 2008-09-15, 2008-09 or 2008."""
    end: str | None = Field(default=None, alias="to")
    """Last date to use; a month or a year counts to its end."""
    returns: Returns | None = None
    """The file holds returns, not prices: simple, log, percent or log-percent."""
    date_column: str | None = None
    """The column of dates, or 'none' to take the rows in file order."""
    duplicates: Duplicates | None = None
    """Which row to keep where one date has several."""
    missing: Words = ()
    """What stands for a missing value, such as 0 or -1; or 'none' to take -99.99 as a figure."""

    @field_validator("start", "end", mode="before")
    @classmethod
    def _date_as_text(cls, value: object) -> object:
        if isinstance(value, datetime.datetime):
            value = value.replace(tzinfo=None)  # dates are read by the local clock
        if isinstance(value, datetime.date):
            return value.isoformat().removesuffix("T00:00:00")
        if type(value).__name__ in ("datetime64", "Period"):
            return re.sub(r"T00:00:00(\.0*)?$", "", str(value))
        return str(value) if isinstance(value, int) else value


Reading: TypeAlias = FileOptions | Mapping[str, Any] | None
"""The reader's settings, as an object or as a dict."""


def as_options(reading: Reading = None, **settings: Any) -> SeriesOptions:
    """The reader's settings as one object. ``settings`` override those in ``reading``."""
    if isinstance(reading, FileOptions):
        reading = reading.model_dump(include=set(SeriesOptions.model_fields))
    if not isinstance(reading, Mapping | None):
        raise InputError(
            f"`reading` must be a dict such as {{'start': '2008'}}, not {reading!r:.40}. "
            "Give several files or frames as one list."
        )
    given = [*(reading or {}).items(), *settings.items()]
    return validate(SeriesOptions, {_KEYS.get(key, key): value for key, value in given})
