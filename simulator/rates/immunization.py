"""From a list of bonds to the frontier of immunised portfolios and their capital charges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError, located
from ...models.labels import labels_of
from ...models.rates.books import Position, split_into_legs
from ...models.rates.capital import CAPITAL_RULES, build_ladder
from ...models.rates.cir import CirFit, CoxIngersollRoss, fit_cir
from ...models.rates.immunization import Immunization, ImmunizedPortfolio
from ..data.options import Reading, as_options
from ..data.sources import Source
from ..reporting.answer import Answer
from ..reporting.formats import listing, number
from ..reporting.result import Reportable
from .arguments import Day
from .bond_list import BondList, Quote, load_bond_list, place_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CIR = ("rate", "speed", "mean", "volatility")


@dataclass(frozen=True)
class FrontierPoint:
    """A portfolio, with its charge under each capital rule."""

    portfolio: ImmunizedPortfolio
    capital: dict[str, float]
    """On the bonds alone."""
    net_capital: dict[str, float]
    """With the payment as a short position."""

    @property
    def figures(self) -> dict[str, Any]:
        """Under their JSON keys."""
        held = self.portfolio
        capital = {"capital": self.capital, "net_capital": self.net_capital}
        return {"cost": held.cost, "return": held.holding_return, "risk": held.risk, **capital}


@dataclass(frozen=True, repr=False)
class ImmunizationStudy(Reportable):
    """The immunised portfolios that cover one payment, from the safest to the cheapest.

    Attributes
    ----------
    problem
        The bonds and the payment.
    model, fit
        The Cox–Ingersoll–Ross model, and how it fits the prices; None if it was stated.
    price, model_price
        Of each bond, per 100 of face value, with accrued interest.
    basis_risk
        The share of each bond's value that is lost per unit rise in the short rate.
    frontier
        Each ``portfolio`` with its ``capital`` and ``net_capital`` charges, safest first.
    """

    problem: BondList
    model: CoxIngersollRoss
    fit: CirFit | None
    price: FloatArray
    model_price: FloatArray
    basis_risk: FloatArray
    frontier: tuple[FrontierPoint, ...]

    @property
    def duration(self) -> FloatArray:
        """Each bond's stochastic duration, in years."""
        return self.model.stochastic_duration(self.basis_risk)

    @property
    def safest(self) -> ImmunizedPortfolio:
        """The least risky portfolio: its ``cost``, ``risk``, ``holding_return`` and ``face``."""
        return self.frontier[0].portfolio

    @property
    def cheapest(self) -> ImmunizedPortfolio:
        """The cheapest portfolio, with the same attributes."""
        return self.frontier[-1].portfolio

    def to_frame(self) -> pd.DataFrame:
        """The frontier.

        Returns
        -------
        pandas.DataFrame
            One row a ``portfolio``, from 0, the safest: its ``cost``, ``return`` and ``risk``, and
            each rule's charge as ``capital.RULE`` and ``net_capital.RULE``.
        """
        rows = [{"portfolio": at, **point.figures} for at, point in enumerate(self.frontier)]
        return pd.json_normalize(rows)

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Risk against return, along the frontier.

        Parameters
        ----------
        ax
            Axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .immunization_report import frontier_chart

        return frontier_chart(self, ax)

    def _answer(self) -> Answer:
        from .immunization_report import immunization_answer

        return immunization_answer(self)

    def __repr__(self) -> str:
        costs = f"cheapest costs {number(self.cheapest.cost)}, safest {number(self.safest.cost)}"
        return f"<ImmunizationStudy of {self.problem.name}: {costs}>"


def immunize(
    bonds: Source | Mapping[str, Any] | BondList,
    *,
    target: float | None = None,
    horizon: float | None = None,
    limit: float | None = None,
    rebalance_days: float | None = None,
    points: int | None = None,
    cir: Sequence[float] | Mapping[str, float] | None = None,
    date: Day = None,
    reading: Reading = None,
    **settings: Any,
) -> ImmunizationStudy:
    """The cheapest and the safest bond portfolio that covers a future payment, and those between.

    Parameters
    ----------
    bonds
        A file, a bundled example or a DataFrame with the columns ``maturity_years``, ``coupon``
        (a decimal) and ``price`` (per 100, with accrued interest) or ``clean_price``. Or a whole
        problem, as TOML or as a dict, whose values stand wherever an argument is left out.
    target
        The payment to cover, in money; by default 1,000.
    horizon
        Years until it is due; by default 1.
    limit
        Largest face amount of any one bond.
    rebalance_days
        Calendar days over which risk is measured; by default 10.
    points
        Portfolios on the frontier; by default 6.
    cir
        The Cox–Ingersoll–Ross model's rate, speed, mean and volatility, in that order or by name.
        By default it is fitted to the prices.
    date
        Today, where maturities are dates.
    reading
        The reader's settings, such as ``{"date_order": "dmy"}``.
    **settings
        The same, one by one.

    Returns
    -------
    ImmunizationStudy
        With ``cheapest``, ``safest`` and the ``frontier``.

    Examples
    --------
    >>> import aftershock as af
    >>> round(af.immunize("italy-1993", points=2).cheapest.holding_return, 4)
    0.1302
    """
    asked: dict[str, Any] = {"target": target, "horizon": horizon, "limit": limit}
    asked |= {"rebalance_days": rebalance_days, "points": points, "cir": _cir_keys(cir)}
    given = {key: value for key, value in asked.items() if value is not None}
    problem = load_bond_list(bonds, given, as_options(reading, **settings), date=date)
    with located(place_of(bonds)):
        return study_immunization(problem)


def _cir_keys(cir: Any) -> dict[str, Any] | None:
    if cir is None:
        return None
    if not all(label.isdecimal() for label in labels_of(cir) or ()):
        return dict(cir)
    if np.shape(cir) != (len(_CIR),):
        raise InputError(
            f"`cir` takes four numbers, such as `cir=[0.03, 0.25, 0.05, 0.07]`: {listing([*_CIR])}."
        )
    return dict(zip(_CIR, cir, strict=True))


def study_immunization(problem: BondList) -> ImmunizationStudy:
    """Fit the model unless it is stated, then trace the frontier.

    Parameters
    ----------
    problem
        From ``load_bond_list``.

    Returns
    -------
    ImmunizationStudy

    Examples
    --------
    >>> from aftershock.simulator.rates import load_bond_list, study_immunization
    >>> study = study_immunization(load_bond_list("italy-1993", {"points": 2}))
    >>> study.cheapest.cost < study.safest.cost
    True
    """
    quotes, stated = problem.bonds, problem.cir.model() if problem.cir else None
    book = [quote.position(_maturity(quote, stated)) for quote in quotes]
    bonds = split_into_legs(book).bonds
    accrued = bonds.accrued * [quote.price is None for quote in quotes]
    prices = np.array([quote.price or quote.clean_price for quote in quotes]) / 100 + accrued
    fit = None
    if stated is None:
        fit = fit_cir(bonds.flows, prices)
        stated = fit.model
    model, unit = stated, bonds.price(stated)
    value = np.array([(q.model_price or 100 * u) / 100 for q, u in zip(quotes, unit, strict=True)])
    flows = replace(bonds.flows, amount=bonds.flows.amount * (value / unit)[bonds.flows.owner])
    least, most = np.array([quote.minimum for quote in quotes]), np.array(problem.limits)
    portfolios = Immunization(
        model,
        flows,
        prices,
        least,
        most,
        problem.target,
        problem.horizon,
        problem.rebalance_days / 365,
    ).frontier(problem.points)

    legs = split_into_legs([*book, Position("bill", problem.horizon, face=-problem.target)], model)

    def charges(portfolio: ImmunizedPortfolio, owed: float) -> dict[str, float]:
        held = replace(legs, value=np.append(portfolio.face * prices, owed))
        return {name: float(build_ladder(held, rule).total) for name, rule in CAPITAL_RULES.items()}

    frontier = tuple(
        FrontierPoint(p, charges(p, 0), charges(p, legs.value[-1])) for p in portfolios
    )
    risk = model.value_and_risk(flows)[1]
    return ImmunizationStudy(problem, model, fit, 100 * prices, 100 * value, risk, frontier)


def _maturity(quote: Quote, model: CoxIngersollRoss | None) -> float:
    """Years left; for a bond given by its basis risk, those of the matching zero-coupon bond."""
    if quote.basis_risk is None or model is None:
        return quote.maturity_years or 0.0
    years = float(model.stochastic_duration(quote.basis_risk))
    if quote.coupon or not np.isfinite(years):
        raise InputError(
            f"{quote.name}: a bond given by its basis risk takes no coupon, and in this model the "
            f"basis risk must be below {model.basis_risk(np.inf):.4g}."
        )
    return years
