from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from aftershock.models.errors import InputError
from aftershock.models.liquidity.almgren_chriss import LinearImpact, balanced_liquidation, liquidate
from aftershock.models.liquidity.distribution import Distribution
from aftershock.models.liquidity.holding import Holding
from aftershock.models.liquidity.measures import average_price, measure

Z = stats.norm.ppf(0.99)
ALONE = np.eye(1)
LIQUID = Holding(
    quantity=1000,
    price=50,
    volatility=0.02,
    vwap=50,
    vwap_volatility=0.02,
    scatter=0,
    spread=Distribution.of(0),
    normal_size=100,
    impact=Distribution.of(0),
    daily_volume=1e5,
)
COSTLY = replace(
    LIQUID, scatter=0.3, spread=Distribution.lognormal(0.1, 0.1), impact=Distribution.of([0, 1e-3])
)
PAPER = LinearImpact(np.array([[0.95**2]]), *np.array([[0.0625], [2.5e-6], [2.5e-7]]))


def pair(rho):
    return np.array([[1, rho], [rho, 1]])


@given(st.floats(-1e7, 1e7).filter(lambda q: abs(q) > 1), st.floats(-1, 1), st.floats(0.5, 10))
def test_without_frictions_every_measure_is_plain_var(quantity, rho, horizon):
    holdings = [LIQUID, replace(LIQUID, quantity=quantity, volatility=0.01, vwap_volatility=0.01)]
    risks = measure(holdings, pair(rho), horizon=horizon, draws=500).risks
    assert len(risks) == 7
    for risk in risks.values():
        assert risk.var == pytest.approx(risks["plain"].var, rel=1e-9)
        assert risk.shortfall == pytest.approx(risks["plain"].shortfall, rel=1e-9)


@pytest.mark.parametrize("side", [1, -1])
def test_plain_var_is_the_lognormal_quantile(side):
    plain = measure([replace(LIQUID, quantity=side * 1000)], ALONE, horizon=4).risks["plain"]
    exact = side * 50_000 * (1 - np.exp(-side * Z * 0.04))
    assert abs(plain.var - exact) < 3 * plain.standard_error < 0.02 * exact


@pytest.mark.parametrize(("rho", "scatter_rho"), [(0.8, 0.8), (-0.5, -0.5), (0.8, 0.0)])
def test_timing_adds_the_variances_of_vwap_and_scatter(rho, scatter_rho):
    held = replace(LIQUID, vwap=40, vwap_volatility=0.001, scatter=0.05)
    found = measure([held, held], pair(rho), scatter_correlation=pair(scatter_rho))
    exact = Z * 1000 * np.sqrt(0.04**2 * (2 + 2 * rho) + 0.05**2 * (2 + 2 * scatter_rho))
    assert abs(found.risks["timing"].var - exact) < 3 * found.risks["timing"].standard_error


def test_spread_var_is_the_quantile_of_the_mixture():
    held = replace(LIQUID, spread=Distribution.of([0.1, 3.0], [9, 1]))

    def beyond(loss):
        bids = (50 - loss / 1000 + np.array([0.05, 1.5])) / 50
        return stats.norm.cdf(np.log(bids) / 0.02) @ [0.9, 0.1] - 0.01

    found = measure([held], ALONE).risks["spread"]
    assert abs(found.var - optimize.brentq(beyond, 0, 1e4)) < 3 * found.standard_error


def test_fixed_costs_follow_their_formulas():
    held = replace(COSTLY, quantity=-1000, spread=Distribution.of([0.1, 0.5], [95, 5]))
    risks = measure([held], ALONE, draws=1000, square_root_coefficient=0.7).risks
    assert risks["bangia"].var - risks["plain"].var == pytest.approx(250)
    impact = 50_000 * 2 / 3 * 0.7 * 0.02 * 0.1
    assert risks["square_root"].var - risks["plain"].var == pytest.approx(60 + impact)


def test_measures_that_need_a_daily_volume_are_left_out_without_one():
    risks = measure([replace(COSTLY, daily_volume=None)], ALONE, draws=200).risks
    assert set(risks) == {"plain", "timing", "spread", "impact", "bangia"}


@given(st.floats(1, 1e6), st.sampled_from([1, -1]))
def test_costs_never_help_long_or_short(size, side):
    risks = measure([replace(COSTLY, quantity=side * size)], ALONE, draws=300).risks
    for name in ("spread", "impact", "bangia", "square_root"):
        assert risks[name].var > risks["plain"].var


@pytest.mark.parametrize("pieces", [0.4, 1, 2.5, -2.5, 32, 33, 1000.25, -1000.25])
def test_a_constant_lambda_gives_the_price_of_a_plain_loop(pieces):
    quote, left, paid = 1.0, abs(pieces), 0.0
    while left > 0:
        size = min(left, 1)
        quote *= np.exp(-np.sign(pieces) * size * 1e-3)
        paid, left = paid + size * quote, left - size
    found = average_price(pieces, Distribution.of(1e-3), np.random.default_rng(0), 2)
    assert found == pytest.approx(paid / abs(pieces), rel=1e-12)


def test_blocks_keep_the_fat_tail_of_drawing_every_piece():
    rng = np.random.default_rng(0)
    observed = rng.lognormal(-10, 1.8, 5000)
    each = 1 - np.exp(-rng.choice(observed, (40_000, 150)).cumsum(axis=1)).mean(axis=1)
    blocks = 1 - average_price(150, Distribution.of(observed), rng, 40_000)
    assert stats.ks_2samp(each, blocks).pvalue > 0.01
    assert np.quantile(blocks, 0.99) == pytest.approx(np.quantile(each, 0.99), rel=0.03)


@pytest.mark.parametrize(("quantity", "times_value"), [(1e18, 1), (-1e18, 99)])
def test_a_huge_position_ends_with_a_finite_loss(quantity, times_value):
    held = replace(COSTLY, quantity=quantity)
    risks = measure([held], ALONE, draws=200).risks
    assert risks["impact"].mean == pytest.approx(times_value * abs(held.value), rel=0.01)
    assert all(np.isfinite(risk.var) for risk in risks.values())


@pytest.mark.parametrize("count", [1, 2, 7, 1000, 10**12 + 1])
def test_a_sum_of_draws_has_the_sum_of_their_moments(count):
    one = Distribution.lognormal(2.0, 3.0)
    assert one.sum_of(count).mean == pytest.approx(2.0 * count, rel=1e-9)
    assert one.sum_of(count).deviation == pytest.approx(3.0 * count**0.5, rel=0.05)


def test_almgren_and_chriss_own_example():
    plan = liquidate(np.array([1e6]), PAPER, days=5, risk_aversion=1e-6, steps=5)
    assert plan.kappa[0] == pytest.approx(0.60708, abs=5e-6)
    assert plan.expected_cost == pytest.approx(911_227, abs=0.5)
    assert plan.variance == pytest.approx(3.6413e11, abs=5e6)


def test_a_long_short_schedule_matches_a_general_optimiser():
    quantity, eta = np.array([3.0, -2.0]), np.array([0.2, 0.7])
    market = LinearImpact(pair(0.6) * np.outer([1, 2], [1, 2]), np.zeros(2), eta, eta / 10)

    def objective(inner):
        held = np.vstack([quantity, inner.reshape(3, 2), [0, 0]])
        risk = sum(x @ market.covariance @ x for x in held[1:])
        return (0.95 * eta * np.diff(held, axis=0) ** 2).sum() + 0.3 * risk

    best = optimize.minimize(objective, np.zeros(6), tol=1e-12).x.reshape(3, 2)
    assert liquidate(quantity, market, 4, 0.3, 4).holdings[1:-1] == pytest.approx(best, abs=1e-6)


def test_the_balanced_horizon_has_its_closed_form_and_no_risk_aversion_does_better():
    quantity = np.array([1e6])
    plan = balanced_liquidation(quantity, PAPER, Z)
    assert plan.days == pytest.approx((2 * 3**0.5 * 2.5 / (Z * 0.95)) ** (2 / 3), rel=1e-4)
    others = [liquidate(quantity, PAPER, plan.days, a) for a in np.geomspace(1e-8, 1e-4, 40)]
    least, *rest = (p.expected_cost + Z * p.variance**0.5 for p in [plan, *others])
    assert least <= min(rest)


def test_steps_too_long_for_the_impacts_are_refused():
    with pytest.raises(InputError, match="more steps"):
        liquidate(np.array([1e6]), PAPER, days=100, risk_aversion=0, steps=2)
