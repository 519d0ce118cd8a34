"""Figures that are derived in ``derivation.py``, independently of this engine."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from aftershock.models.feedback import StaticMarket
from aftershock.simulator import load_scenario, run

NEWS = {"shocks.sale": {"type": "news", "step": 1, "size": -0.04}}
PUTS = {"kind": "put", "strike": 90, "expiry_days": 21, "quantity": -20, "volatility": 0.2}
FEEDBACK_RATIO = 0.7347

known_effects = pytest.mark.parametrize(
    ("gamma", "disclosed", "shock", "effects"),
    [
        (0, 0, {}, (-0.01836647, -0.01818607, -0.00853403)),
        (0, 0, {"shocks.sale.announced": True}, (-0.00500321, -0.00500621, -0.00501750)),
        (-20, 1, {}, (-0.02296177, -0.02273965, -0.01067687)),
        (-20, 0, {}, (-0.06921837, -0.06656387, -0.01160412)),
        (-20, 0, NEWS, (-0.15384728, -0.14951280, -0.05977013)),
        (20, 0, {}, (-0.01058795, -0.01052831, -0.00659656)),
    ],
)
known_deviations = pytest.mark.parametrize(
    ("gamma", "disclosed", "deviation"),
    [(0, 0, 0.0060645), (-20, 1, 0.0075819), (-20, 0, 0.0228555), (20, 0, 0.0034961)],
)
known_prices = pytest.mark.parametrize(
    ("news", "price", "jumps"), [(-0.02, 96.810533, False), (-0.03, 80.291423, True)]
)
either_side_of_the_fold = pytest.mark.parametrize(
    ("news", "jumps"), [(-0.025565, False), (-0.025575, True)]
)


@pytest.fixture(scope="module")
def derived():
    return SimpleNamespace(**runpy.run_path(Path(__file__).with_name("derivation.py")))


@known_effects
def test_the_known_effects_are_derived(derived, gamma, disclosed, shock, effects):
    if shock == NEWS:
        path = derived.log_prices(gamma, disclosed, news=-0.04)
    else:
        announced = shock.get("shocks.sale.announced", False)
        path = derived.log_prices(gamma, disclosed, order=-50, announced=announced)
    assert tuple(path[[1, 2, 20]].round(8)) == effects


@known_deviations
def test_the_known_deviations_are_derived(derived, gamma, disclosed, deviation):
    assert round(derived.first_deviation(gamma, disclosed), 7) == deviation


def test_the_known_feedback_ratio_is_derived(derived):
    assert round(derived.feedback_ratio(-20, 0), 4) == FEEDBACK_RATIO


@known_prices
def test_the_known_clearing_prices_are_derived(derived, news, price, jumps):
    found, jumped = derived.first_clearing_price(news)
    assert (round(found, 6), jumped) == (price, jumps)


@either_side_of_the_fold
def test_the_known_fold_is_derived(derived, news, jumps):
    assert (news < derived.news_at_the_fold()) == jumps
    assert derived.first_clearing_price(news)[1] == jumps


@known_effects
def test_a_shock_moves_every_path_by_the_known_amount(example, gamma, disclosed, shock, effects):
    shocked = example(
        {"agents.dealers.gamma": gamma, "agents.dealers.disclosed": disclosed} | shock
    )
    effect = run(shocked).log_prices - run(shocked.replace({"shocks.sale": None})).log_prices
    assert np.abs(effect[:, [1, 2, 20], 0] - effects).max() < 1e-8


@known_deviations
def test_the_first_return_has_the_known_deviation(example, gamma, disclosed, deviation):
    changes = {"agents.dealers.gamma": gamma, "agents.dealers.disclosed": disclosed}
    returns = run(example(changes, steps=1, paths=100_000), prices_only=True).log_prices[:, 1, 0]
    assert returns.std() == pytest.approx(deviation, rel=4 / np.sqrt(2 * len(returns)))


def test_the_feedback_ratio_starts_at_the_known_value(example):
    assert run(example()).feedback_ratio[:, 0] == pytest.approx(FEEDBACK_RATIO, abs=5e-5)


@known_prices
def test_the_auction_stops_at_the_first_clearing_price(bare, news, price, jumps):
    dealers = {"dealers": {"type": "dealer", "options": [PUTS]}}
    result = run(bare(dealers, {"bad": {"type": "news", "size": news}}))
    assert result.prices[0, 1, 0] == pytest.approx(price, abs=1e-6)
    assert result.jumps[0, 0] == jumps


@either_side_of_the_fold
def test_the_fold_lies_at_the_known_news(bare, news, jumps):
    dealers = {"dealers": {"type": "dealer", "options": [PUTS]}}
    assert run(bare(dealers, {"bad": {"type": "news", "size": news}})).jumps[0, 0] == jumps


def test_the_first_covariance_of_three_assets_is_the_static_model_s():
    correlation = np.array([[1, 0.6, 0.3], [0.6, 1, -0.2], [0.3, -0.2, 1]])
    volatility, risk = np.array([0.12, 0.2, 0.3]), np.array([0.2, 0.25, 0.3])
    size, gamma, names = np.array([12.0, 5, 8]), np.array([-12.0, 4, 0]), "abc"
    agents = {
        "funds": {"type": "informed", "risk_tolerance": 60},
        "public": {"type": "uninformed", "risk_tolerance": 340},
    }
    for i, name in enumerate(names):
        agents[f"noise {name}"] = {"type": "noise", "asset": name, "size": size[i]}
        dealer = {"type": "dealer", "asset": name, "gamma": gamma[i], "disclosed": 0.3}
        agents[f"dealer {name}"] = dealer
    assets = {
        n: {"volatility": volatility[i], "residual_risk": risk[i]} for i, n in enumerate(names)
    }
    tables = {"steps": 1, "paths": 60_000, "assets": assets, "agents": agents}
    result = run(load_scenario(tables | {"market": {"correlation": correlation}}), prices_only=True)
    expected = StaticMarket(
        news=np.outer(volatility, volatility) * correlation / 252,
        residual=np.outer(risk, risk) * correlation,
        noise=np.diag(size**2),
        informed=60,
        uninformed=340,
        gamma=gamma,
        disclosed=0.3,
    ).covariance
    error = np.sqrt((np.outer(expected.diagonal(), expected.diagonal()) + expected**2) / 60_000)
    assert (np.abs(np.cov(result.log_prices[:, 1].T) - expected) < 4 * error).all()
