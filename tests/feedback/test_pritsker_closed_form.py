from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aftershock.models.errors import InputError
from aftershock.models.feedback import StaticMarket
from aftershock.simulator.reports import pritsker

EXAMPLE = StaticMarket(0.12**2 / 252, 0.2**2, 12.0**2, informed=60, uninformed=340, disclosed=0)


def random_market(seed, assets=3, **changes):
    rng = np.random.default_rng(seed)
    news, residual, noise = (np.cov(rng.normal(size=(assets, 12))) for _ in range(3))
    return StaticMarket(0.02 * news, 0.04 * residual, 900 * noise, 10.0, 30.0, **changes)


@pytest.mark.parametrize(
    ("gamma", "disclosed", "sale", "deviation"),
    [
        (0, 0, -0.01836647, 0.0060645),
        (-20, 1, -0.02296177, 0.0075819),
        (-20, 0, -0.06921837, 0.0228555),
        (20, 0, -0.01058795, 0.0034961),
    ],
)
def test_a_hidden_sale_has_the_tabulated_effect(gamma, disclosed, sale, deviation):
    market = replace(EXAMPLE, gamma=gamma, disclosed=disclosed)
    assert -50 * market.hidden_impact.item() == pytest.approx(sale, abs=1e-8)
    assert np.sqrt(market.covariance.item()) == pytest.approx(deviation, abs=1e-7)


def test_announced_sales_and_public_news_have_the_tabulated_effects():
    hedged = replace(EXAMPLE, gamma=-20)
    assert -50 * EXAMPLE.announced_impact.item() == pytest.approx(-0.00500321, abs=1e-8)
    assert np.log(0.96) * hedged.public_news_impact.item() == pytest.approx(-0.15384728, abs=1e-8)
    assert hedged.feedback_ratio == pytest.approx(0.7347, abs=5e-5)


def test_symmetric_information_gives_the_papers_equation_5():
    market = random_market(1, gamma=[-1.0, 0.5, 0.0]).symmetric()
    depth = 40 * np.linalg.inv(market.residual)
    inverse = np.linalg.inv(depth + np.diag([-100.0, 50.0, 0.0]))
    expected = inverse @ (depth @ market.news @ depth + market.noise) @ inverse
    np.testing.assert_allclose(market.covariance, expected)


def test_investors_who_regress_value_on_price_clear_the_market():
    """Rational expectations by their definition, without the signal or the gain."""
    market = random_market(2, gamma=[-1.0, 0.5, -0.3])
    value_on_price = market.news @ market.private_news_impact.T @ np.linalg.inv(market.covariance)
    unknown = market.residual + market.news - value_on_price @ market.covariance @ value_on_price.T
    value, noise = np.array([0.1, -0.05, 0.02]), np.array([20.0, 5.0, -30.0])
    price = market.private_news_impact @ value + market.hidden_impact @ noise
    informed = 10 * np.linalg.solve(market.residual, value - price)
    uninformed = 30 * np.linalg.solve(unknown, value_on_price @ price - price)
    dealers = -100 * np.array(market.gamma) * price
    np.testing.assert_allclose(informed + uninformed + dealers + noise, 0, atol=1e-9)


@given(st.integers(0, 999), st.integers(1, 5), st.sampled_from([0.0, 0.4, 1.0]))
def test_the_feedback_ratio_is_one_at_the_critical_gamma(seed, assets, disclosed):
    market = random_market(seed, assets, disclosed=disclosed)
    last = np.eye(assets)[-1] * market.critical_gamma(assets - 1)
    assert replace(market, gamma=last).feedback_ratio == pytest.approx(1)
    near = replace(market, gamma=0.999 * last)
    assert near.hidden_impact[-1, -1] == pytest.approx(1000 * market.hidden_impact[-1, -1])
    with pytest.raises(InputError, match="critical gamma"):
        _ = replace(market, gamma=1.001 * last).covariance


def test_a_short_book_in_one_asset_brings_the_critical_gamma_of_another_nearer():
    market = random_market(3)
    beside = replace(market, gamma=[0, market.critical_gamma(1) / 2, 0])
    assert market.critical_gamma(0) < beside.critical_gamma(0) < 0


def test_a_market_without_news_or_noise_is_still():
    market = StaticMarket(0.0, 0.04, 0.0, informed=60, uninformed=340)
    assert market.covariance.item() == 0
    assert market.hidden_impact.item() == pytest.approx(0.04 / 400)


@pytest.mark.parametrize(
    "change",
    [
        {"news": -1.0},
        {"news": np.nan},
        {"residual": 0.0},
        {"noise": np.eye(2)},
        {"informed": 0.0},
        {"uninformed": -1.0},
        {"gamma": [1.0, 2.0]},
        {"disclosed": 2.0},
    ],
)
def test_an_impossible_market_is_refused_by_name(change):
    with pytest.raises(InputError, match=next(iter(change))):
        replace(EXAMPLE, **change)


@pytest.mark.parametrize("draw", [pritsker.volatility_figure, pritsker.sensitivity_figure])
def test_the_curves_explode_in_the_papers_order(draw):
    curves = [line for line in draw().axes[0].lines if not line.get_label().startswith("_")]
    informed, disclosed, hidden = (curve.get_xdata()[0] for curve in curves)
    assert informed < disclosed < hidden < 0
    for curve in curves:
        assert np.all(np.diff(curve.get_ydata()) < 0)
        assert curve.get_ydata()[0] > 30 * curve.get_ydata()[-1]


def test_hedging_in_one_asset_raises_the_volatility_of_five_others():
    panels = pritsker.spillover_figure().axes
    assert len(panels) == 6
    for axes in panels[1:]:
        for curve in (line for line in axes.lines if not line.get_label().startswith("_")):
            assert curve.get_ydata()[0] > 5 * curve.get_ydata()[-1]


def test_labelled_covariances_and_gammas_are_matched_by_label():
    names = ["a", "b"]
    news, residual, noise = (
        pd.DataFrame(rows, names, names)
        for rows in ([[0.04, 0.01], [0.01, 0.09]], [[0.05, 0.02], [0.02, 0.2]], [[90, 0], [0, 10]])
    )
    plain = StaticMarket(news.values, residual.values, noise.values, 40, 160, [0, -3], 0.5)
    turned = StaticMarket(
        news, residual.iloc[::-1, ::-1], noise.iloc[::-1], 40, 160, {"b": -3}, 0.5
    )
    assert turned.assets == names
    assert turned.covariance == pytest.approx(plain.covariance)
    assert turned.critical_gamma("b") == pytest.approx(plain.critical_gamma(1))
    with pytest.raises(InputError, match="nothing for 'b'"):
        StaticMarket(news, residual.rename(index={"b": "c"}, columns={"b": "c"}), noise, 40)
    with pytest.raises(InputError, match="unknown asset 'b'"):
        StaticMarket(news.iloc[:1, :1], residual, noise, 40)
