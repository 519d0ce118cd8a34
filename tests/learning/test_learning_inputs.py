from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aftershock.models import InputError
from aftershock.models.learning.examples import Training, prepare
from aftershock.models.learning.features import INPUT_SETS, Layout, replay
from aftershock.models.learning.history import TradingHistory
from aftershock.models.learning.scores import clearly_better, fit_linear, score
from aftershock.models.options import BlackScholes


def test_inputs_equal_rolling_windows_in_pandas(invented_fund, as_history):
    frame = invented_fund()
    examples = prepare(as_history(frame), Training())
    x, held = np.log(frame.price), frame.fund
    expected = {
        "move": x.diff(),
        "position": held.shift(),
        "profit": (held.shift() * frame.price.pct_change()).rolling(26).sum().shift(),
        "move 1 back": x.diff().shift(),
        "move 2 back": x.diff().shift(2),
        "last trade": held.diff().shift(),
        "trend": x.diff(13),
        "excess position": (held - held.rolling(52).mean()).shift(),
    }
    for name, values in expected.items():
        column = examples.inputs[:, examples.layout.names.index(name)]
        np.testing.assert_allclose(column[60:], values.to_numpy()[61:], atol=1e-12, err_msg=name)


def test_each_input_set_begins_with_the_one_before(invented_fund, as_history):
    history = as_history(invented_fund(), news=np.ones((1, 400, 1)), news_names=("poll",))
    sets = [prepare(history, Training(inputs=name)).layout.names for name in INPUT_SETS]
    assert [len(names) for names in sets] == [3, 4, 9, 11]
    assert all(sets[-1][: len(names)] == names for names in sets)
    assert ["news (poll)" in names for names in sets] == [False, False, True, True]


@given(st.integers(1, 149), st.booleans())
def test_no_input_uses_later_data_or_the_position_being_chosen(step, simulated):
    rng = np.random.default_rng(step)
    arrays = {name: rng.normal(0, 0.1, (1, 150, 2)) for name in ("levels", "positions", "news")}
    arrays["profit"] = rng.normal(size=(1, 150, 1))
    history = TradingHistory(
        **arrays, factors=("a", "b"), news_names=("m", "n"), simulated=simulated
    )
    shape = {"factors": ("a", "b"), "positions": 2, "news": ("m", "n"), "usual_move": (0.1, 0.1)}
    layout = Layout(
        **shape, inputs="trend", step_days=5, lags=3, trend=9, home=True, simulated=simulated
    )
    changed = {name: array.copy() for name, array in arrays.items()}
    for name, array in changed.items():
        array[:, step + (name in ("levels", "news")) :] += 1
    before, after = replay(history, layout), replay(replace(history, **changed), layout)
    np.testing.assert_array_equal(before[:, :step], after[:, :step])
    assert step == 149 or (before[:, step:] != after[:, step:]).any()


def test_a_market_value_that_only_follows_the_price_is_no_trade():
    price, units = np.array([100, 110, 99, 120.0]), np.array([5, 5, 7, 7.0])
    arrays = np.log(price)[None, :, None], (price * units)[None, :, None]
    trades = TradingHistory(*arrays, ("a",), valued=True).trades
    np.testing.assert_allclose(trades.ravel(), [0, 2 * 99, 0], atol=1e-10)


def test_gamma_removes_the_change_in_delta_of_options_that_are_only_held():
    price = 100 * np.exp(np.random.default_rng(0).normal(0, 0.003, 200).cumsum())[None, :, None]
    calls = BlackScholes(True, price, 100.0, 0.5, 0.2)
    plain = TradingHistory(np.log(price), calls.delta, ("a",))
    net = replace(plain, gamma=calls.gamma * price / 100)
    assert net.trades.std() < 0.01 * plain.trades.std()


def test_held_out_rows_are_the_last_steps_or_the_last_paths(invented_fund, as_history):
    one = prepare(as_history(invented_fund(314)), Training())
    assert (one.training.tolist(), one.held_out.tolist()) == (
        list(range(13, 223)),
        list(range(223, 313)),
    )
    x = np.random.default_rng(0).normal(size=(20, 11, 1))
    many = prepare(TradingHistory(x, x, ("a",), simulated=True), Training())
    assert many.held_out.tolist() == list(range(140, 200))


@pytest.mark.parametrize(("inputs", "needed"), [("trend", 114), ("recent", 104), ("moves", 101)])
def test_the_length_that_a_refusal_names_is_exactly_enough(
    inputs, needed, invented_fund, as_history
):
    with pytest.raises(InputError, match=f"has {needed - 1} rows.*at least {needed} are needed"):
        prepare(as_history(invented_fund(needed - 1)), Training(inputs=inputs))
    assert len(prepare(as_history(invented_fund(needed)), Training(inputs=inputs)).held_out) == 30


@pytest.mark.parametrize(("column", "words"), [("price", "never moves"), ("fund", "no trade")])
def test_a_constant_column_is_refused(column, words, invented_fund, as_history):
    with pytest.raises(InputError, match=words):
        prepare(as_history(invented_fund().assign(**{column: 3.0})), Training())


def test_a_wandering_position_is_no_input(invented_fund, as_history):
    frame = invented_fund()
    frame["fund"] += np.linspace(0, 1, len(frame))
    assert "position" not in prepare(as_history(frame), Training()).layout.names


def test_scores_of_a_small_case():
    trades, forecast = np.array([[1, -2, 0, 3, -2.0]]).T, np.array([[2, 1, 5, 0, -1.0]]).T
    result = score(trades, forecast)
    assert result.direction_accuracy == pytest.approx(2.5 / 4)
    assert result.r2 == pytest.approx(1 - 45 / 18)


def test_the_linear_model_is_least_squares():
    from statsmodels.api import OLS, add_constant

    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(80, 3)), rng.normal(size=(80, 1))
    expected = OLS(y, add_constant(x)).fit().fittedvalues
    repeated = np.c_[x * [1e-4, 1, 1e5], x[:, 0], np.ones(80)]
    np.testing.assert_allclose(fit_linear(repeated, y).predict(repeated).ravel(), expected)


def test_equally_good_forecasts_are_called_better_one_time_in_twenty():
    y, a, b = np.random.default_rng(0).normal(size=(3, 1000, 200, 1))
    called = np.mean([clearly_better(*case) for case in zip(y, a, b, strict=True)])
    assert called == pytest.approx(0.05, abs=0.02)
