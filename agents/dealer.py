"""Dealers, who hedge the delta of an option book."""

import datetime
import math
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..models.arrays import TRADING_DAYS, FloatArray
from ..models.errors import InputError
from ..models.option_book import Contracts, OptionBook
from ..models.parameters import Frame, Parameters
from .schedule import Schedule
from .trader import Money, Size, Trader, TraderParameters

CUSTOMERS = "option customers"
"""The account on the other side of every option."""
_MOST_OPTIONS = 5_000_000


class OptionLine(Parameters):
    """One line of a dealer's ``options``."""

    kind: Literal["call", "put"]
    """A European call or put."""
    strike: float = Field(gt=0, le=1e18)
    """In the asset's price units."""
    expiry_days: float = Field(gt=0, le=1e5)
    """Trading days from the start."""
    quantity: Money
    """Units of the asset; negative when sold."""
    volatility: float | None = Field(default=None, ge=0, le=5)
    """Yearly implied volatility; by default the asset's volatility."""


class DealerParameters(TraderParameters):
    """Keys of ``type = "dealer"``. Its book is one of ``gamma``, ``options`` and ``chain``."""

    file_keys = ("chain",)

    gamma: Money | None = None
    """A constant gamma in money per 1%. Negative buys rallies and sells falls."""
    options: list[OptionLine] | None = None
    """A list of options."""
    chain: str | Frame | list[str | Frame] | None = None
    """The file, or files, of a real option chain."""
    side: Literal["long-calls-short-puts", "short-calls-long-puts", "short-all", "long-all"] = (
        "long-calls-short-puts"
    )
    """Which side of the chain's open interest it holds. This is an assumption."""
    contract_size: float = Field(default=100.0, gt=0, le=1e9)
    """Units of the asset in one contract of the chain. Unless it is set, the file's comes first."""
    money_unit: float = Field(default=1.0, gt=0, le=1e18)
    """The scenario's unit of money in the chain's currency: 1e9 to count in billions."""
    spot: float | None = Field(default=None, gt=0)
    """The price at which the chain was quoted; by default the file's, else the asset's."""
    date: datetime.date | None = None
    """The day on which the chain was quoted; by default the file's. It chooses among several."""
    expiry: datetime.date | None = None
    """The day on which the chain's options expire, if it does not say; else the only one to use."""
    select: str | None = None
    """The underlying, where the chain has several."""
    strike_spread: float = Field(default=0.0, ge=0, lt=1)
    """Members' strikes lie evenly within this share either side of the stated ones."""
    roll: bool = False
    """Replace each option at expiry with one of the same moneyness."""
    roll_days: float | None = Field(default=None, gt=0, le=1e5)
    """Life of each replacement in trading days; by default that of the option it replaces."""
    hedge_ratio: float = Field(default=1.0, ge=0, le=10)
    """Share of the book's delta that it hedges."""
    hedge_every: float = Field(default=0.0, ge=0, le=1e9)
    """Days between hedges; 0 is every step. It always hedges when an option expires."""
    band: Size = 0.0
    """It trades only as far as needed to stay within this much money of its hedge."""

    @model_validator(mode="after")
    def _has_one_book(self) -> Self:
        books = [key for key in ("gamma", "options", "chain") if getattr(self, key) is not None]
        if not books:
            raise ValueError("a dealer needs a book. Give gamma, options or chain.")
        if len(books) > 1:
            raise ValueError(
                f"a dealer has one book, not both {books[0]} and {books[1]}. Remove one "
                "(an override of null does), or add a second dealer."
            )
        if self.roll_days is not None and "roll" not in self.model_fields_set:
            raise ValueError("roll_days has no effect without roll = true. Add that.")
        return self


def listed_contracts(lines: list[OptionLine], price: float, volatility: float) -> Contracts:
    """The lines of ``options``, on an asset with this starting price and volatility."""
    return Contracts(
        is_call=np.array([line.kind == "call" for line in lines], dtype=bool),
        strike=np.array([line.strike for line in lines]) / price,
        years=np.array([line.expiry_days for line in lines]) / TRADING_DAYS,
        volatility=np.array([volatility if o.volatility is None else o.volatility for o in lines]),
        notional=np.array([line.quantity for line in lines]) * price,
        roll_years=np.zeros(len(lines)),
    )


def held_contracts(book: Contracts, dealer: DealerParameters) -> Contracts:
    """The book as the members hold it, each at its own strikes, set to roll or not."""
    members = dealer.members if dealer.strike_spread else 1
    if members * len(book.strike) > _MOST_OPTIONS:
        raise InputError(
            f"members: {members:,} members with their own strikes would hold more than "
            f"{_MOST_OPTIONS:,} options. Use fewer, or remove strike_spread."
        )
    own = 1 + dealer.strike_spread * ((2 * np.arange(members) + 1) / members - 1)
    life = book.years if dealer.roll_days is None else dealer.roll_days / TRADING_DAYS
    return Contracts(
        is_call=np.tile(book.is_call, members),
        strike=np.outer(own, book.strike).ravel(),
        years=np.tile(book.years, members),
        volatility=np.tile(book.volatility, members),
        notional=np.tile(book.notional, members) / members,
        roll_years=np.tile(life * np.full(len(book.years), dealer.roll), members),
    )


class Dealer(Trader, kind="dealer"):
    """Hedges an option book: it demands minus the change in the book's delta.

    It starts hedged, so its starting holding includes that hedge. A book of constant gamma has
    a delta of ``100 · gamma · x``, and pays or earns time value at the asset's volatility.
    """

    parameters: DealerParameters
    capabilities = frozenset({"hedges_options", "option_book"})
    expiring: bool
    """Whether any of its options expire in the current step."""

    def start(self) -> None:
        self.book: OptionBook | None = None
        self._hedges, self.expiring = 0, False
        self._stated_holding, self._share = self.holding, 1.0
        if self.parameters.band:
            self.restrictions.append(self._within_band)
        self._open_book()

    def resize(self, share: float) -> None:
        """Before the first step: keep only this share of the book."""
        self._share *= share
        if (gamma := self.parameters.gamma) is not None:
            self.parameters = self.parameters.model_copy(update={"gamma": share * gamma})
        self._open_book()

    def gamma(self, x: FloatArray) -> FloatArray:
        """Before the first step: the book's gamma in money per 1%, at any list of log prices."""
        if self.book is None:
            return np.full(len(x), self.parameters.gamma or 0.0)
        return np.asarray(self.book.delta()[1].at(x)[1] / 100)

    def _open_book(self) -> None:
        market, given, asset = self.market, self.parameters, self.asset
        if given.gamma is not None:
            slope = np.zeros((1, len(market.assets), len(market.assets)))
            slope[0, asset, asset] = -100 * given.gamma * given.hedge_ratio
            self._linear = Schedule(np.zeros((1, len(market.assets))), slope)
            return
        contracts = self.data or listed_contracts(
            given.options or [], market.start_price[asset], market.volatility[asset]
        )
        self.book = OptionBook(
            held_contracts(replace(contracts, notional=self._share * contracts.notional), given),
            market.implied[asset],
            market.rate,
            market.dividend[asset],
        )
        constant, curve = self.book.delta(-given.hedge_ratio)
        self._first_hedge = constant + curve.at(np.zeros(1))[0]
        self.holding = self._stated_holding + self.on_asset(self._first_hedge)[0]
        self._first_value = float(self.book.value(np.zeros(1))[0])

    def prepare(self) -> None:
        market, given = self.market, self.parameters
        if self.book is not None:
            self.expiring = self.book.age(market.step_number * market.dt, market.x[:, self.asset])
        if not (self._is_due() or self.expiring):
            self.schedule = Schedule(self.position)
        elif self.book is None:
            self.schedule = self._linear
        else:
            constant, curve = self.book.delta(-given.hedge_ratio)
            level = self.on_asset(constant - self._first_hedge)
            self.schedule = Schedule(level, curves={self.asset: curve})

    def observe(self) -> None:
        market, x = self.market, self.market.x[:, self.asset]
        if self.book is None:
            variance = market.volatility[self.asset] ** 2 * market.dt
            time_value = 50 * (self.parameters.gamma or 0) * variance * np.exp(x)
            market.transfer(self.name, CUSTOMERS, time_value)
            return
        if self.expiring:
            market.transfer(CUSTOMERS, self.name, self.book.settle(x))
        if market.rate:  # the book was bought with borrowed money, or sold for money on deposit
            interest = np.full(1, self._first_value * math.expm1(market.rate * market.dt))
            market.transfer(self.name, "interest and dividends", interest)

    def book_value(self) -> FloatArray:
        x = self.market.x[:, self.asset]
        if self.book is None:
            return np.asarray(100 * (self.parameters.gamma or 0) * ((x - 1) * np.exp(x) + 1))
        return self.book.value(x) - self._first_value

    @property
    def watched(self) -> list[int]:
        return [self.asset]

    def _is_due(self) -> bool:
        every, before = self.parameters.hedge_every, self._hedges
        if not every:
            return True
        self._hedges = int(self.market.step_number * self.market.days_per_step / every + 1e-9)
        return self._hedges > before

    def _within_band(self, x: FloatArray, hedge: FloatArray) -> FloatArray:
        return np.clip(self.position, hedge - self.parameters.band, hedge + self.parameters.band)
