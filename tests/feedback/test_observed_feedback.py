import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.unitroot import VarianceRatio
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import aftershock as af
from aftershock.models.errors import InputError
from aftershock.models.feedback.observed import flow_response, sentana_wadhwani, variance_ratio
from aftershock.models.feedback.regression import regress


def clustered(paths, days, seed, slope=0.0):
    """GARCH returns whose autocorrelation is ``slope`` times their variance over its mean."""
    rng = np.random.default_rng(seed)
    returns, variances = np.zeros((2, days + 1, paths))
    variance = np.ones(paths)
    for t in range(1, days + 1):
        surprise = np.sqrt(variance) * rng.standard_t(8, paths) * np.sqrt(6 / 8)
        returns[t], variances[t] = slope * variance * returns[t - 1] + surprise, variance
        variance = 0.04 + 0.08 * surprise**2 + 0.88 * variance
    return returns[1:].T / 100, variances[1:].T / 1e4


@pytest.mark.parametrize("horizon", [2, 5, 20])
def test_variance_ratios_match_arch(horizon):
    returns = clustered(1, 800, 1)[0][0]
    theirs = VarianceRatio(np.cumsum(np.append(0, returns)), horizon)
    ours = variance_ratio(returns, horizon)
    assert (ours.value, ours.p_value) == pytest.approx((theirs.vr, theirs.pvalue))


def test_regression_errors_match_statsmodels():
    rng = np.random.default_rng(2)
    causes = sm.add_constant(rng.normal(size=(3000, 2)) * [1, 1e6])
    outcome = causes[:, 1] + np.convolve(rng.normal(size=3002), [1, 1, 1], "valid") * causes[:, 1]
    model = sm.OLS(outcome, causes)
    np.testing.assert_allclose(regress(outcome, causes).coefficients, model.fit().params)
    white = model.fit(cov_type="HC3").cov_params()
    np.testing.assert_allclose(regress(outcome, causes).covariance, white)
    newey_west = model.fit(cov_type="HAC", cov_kwds={"maxlags": 6}).bse
    ours = np.sqrt(np.diag(regress(outcome, causes, 6).covariance))
    np.testing.assert_allclose(ours, newey_west, rtol=0.01)  # theirs has no leverage correction


def test_the_slope_of_autocorrelation_in_variance_is_recovered():
    returns, variances = clustered(40, 2000, 3, slope=-0.08)
    slopes = [sentana_wadhwani(r, v).slope.value for r, v in zip(returns, variances, strict=True)]
    assert np.mean(slopes) == pytest.approx(-0.08, abs=3 * np.std(slopes) / np.sqrt(40))


@pytest.mark.slow
def test_clustering_and_fat_tails_alone_raise_alarms_at_the_nominal_rate():
    returns, _ = clustered(600, 1000, 4)
    alarms = [
        (variance_ratio(r, 5).direction, sentana_wadhwani(r).slope.direction) for r in returns
    ]
    assert np.abs(alarms).mean(axis=0) == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 600))


def trader(seed, now=0.0, later=0.0, days=4000):
    """A trader whose own whims move the price, which also moves on public news."""
    news, whims = np.random.default_rng(seed).normal(size=(2, days))
    returns, flows = np.zeros((2, days))
    for t in range(1, days):
        flows[t] = (whims[t] + now * news[t] + later * returns[t - 1]) / (1 - 0.5 * now)
        returns[t] = news[t] + 0.5 * flows[t]
    return np.cumsum(np.append(0, flows)), returns / 100, news


def test_price_impact_looks_like_feedback_until_an_instrument_is_given():
    positions, returns, news = trader(5)
    assert flow_response(positions, returns).same_period.value == pytest.approx(0.4, abs=0.04)
    identified = flow_response(positions, returns, instrument=news)
    assert abs(identified.same_period.value) < 3 * identified.same_period.standard_error
    assert abs(identified.later.value) < 3 * identified.later.standard_error
    assert identified.instrument_strength > 1000


def test_responses_now_and_later_are_recovered():
    positions, returns, news = trader(6, now=0.6)
    now = flow_response(positions, returns, instrument=news).same_period
    assert now.value == pytest.approx(0.6, abs=3 * now.standard_error)
    later = flow_response(*trader(7, later=0.3)[:2]).later
    assert later.value == pytest.approx(0.3, abs=3 * later.standard_error)
    assert now.direction == later.direction == 1


def test_a_pure_hedgers_gamma_is_read_exactly():
    returns = clustered(1, 300, 8)[0][0]
    response = flow_response(2000 * np.cumsum(np.append(0, returns)), returns)
    assert response.same_period.value == pytest.approx(20)
    assert response.later.standard_error < 20


@given(st.floats(1e-3, 1e3))
def test_the_unit_of_returns_does_not_matter(unit):
    returns = clustered(1, 200, 9)[0][0]
    for test in (lambda r: variance_ratio(r, 5), lambda r: sentana_wadhwani(r).slope):
        plain, scaled = test(returns), test(unit * returns)
        assert (scaled.value, scaled.standard_error) == pytest.approx(
            (plain.value, plain.standard_error)
        )


@pytest.mark.parametrize(
    ("returns", "cause"),
    [(np.arange(99.0), "at least 100"), (np.zeros(200), "constant"), ([np.nan] * 200, "finite")],
)
def test_unusable_returns_are_refused(returns, cause):
    with pytest.raises(InputError, match=cause):
        sentana_wadhwani(returns)


@pytest.mark.slow
def test_the_command_reports_prices_and_flows(cli, tmp_path):
    positions, returns, news = trader(10, now=0.6, days=600)
    dates = pd.bdate_range("2001-01-01", periods=601, name="date")
    prices, book = tmp_path / "prices.csv", tmp_path / "book.csv"
    pd.DataFrame({"close": np.exp(np.cumsum(np.append(4, returns)))}, dates).to_csv(prices)
    pd.DataFrame({"<fund>": positions, "news": np.append(0, news)}, dates).to_csv(book)
    found = cli(
        *("feedback", prices, "--positions", book, "--instrument", "news", "--horizon", 3),
        *("--json", "--out", tmp_path / "out"),
    ).json
    expected = flow_response(positions, returns, instrument=news).same_period
    assert found["flows"]["same_period"]["value"] == pytest.approx(expected.value)
    assert found["variance_ratios"]["3"]["value"] == pytest.approx(variance_ratio(returns, 3).value)
    assert "<fund>" not in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_frames_in_any_order_give_the_estimates_and_are_saved_as_they_were(cli, tmp_path):
    positions, returns, news = trader(10, now=0.6, days=600)
    dates = pd.bdate_range("2001-01-01", periods=601)
    prices = pd.Series(np.exp(np.cumsum(np.append(4, returns))), dates)
    book = pd.DataFrame({"news": np.append(0, news), "fund": positions}, dates)
    book = book.sample(frac=1, random_state=0)
    found = af.feedback(prices[::-1], positions=book, instrument="news", horizon=3)
    expected = flow_response(positions, returns, instrument=news).same_period
    assert found.flows.response.same_period.value == pytest.approx(expected.value)
    assert found.to_frame().value[0] == pytest.approx(variance_ratio(returns, 3).value)
    ax = Figure().subplots()
    assert found.plot(ax=ax) is ax.figure
    assert ax.lines[0].get_ydata()[0] == pytest.approx(expected.value)

    book["fund"] *= 2
    given = json.loads((found.save(tmp_path) / "input.json").read_text("utf-8"))["input"]
    files = tmp_path / given["prices"], "--positions", tmp_path / given["positions"][0]
    again = cli("feedback", *files, "--instrument", "news", "--horizon", 3, "--json").json
    assert again == found.summary()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"volatility": "garh"}, "Did you mean 'garch'"),
        ({"horizon": [2, 2.5]}, "`horizon` takes whole numbers"),
        ({"instrument": "news"}, "need `positions`"),
    ],
)
def test_a_mistake_in_python_names_the_setting(settings, words):
    with pytest.raises(InputError, match=words):
        af.feedback("sample:sp500", **settings)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--horizon", 1], "from 2 to 503"),
        (["--horizon", 10**9], "from 2 to 503"),
        (["--to", "1999-03-01"], "at least 100"),
        (["--column", "x"], "--positions"),
        (["--columns", "Open,Close"], "Choose one"),
    ],
)
def test_mistakes_get_one_message(cli, options, cause):
    assert cause in cli("feedback", "sample:sp500", *options).error


@pytest.mark.slow
def test_asset_managers_buy_rallies_and_leveraged_funds_sell_them(cli, real_data):
    files = real_data / "prices/stooq_spx_d.csv", real_data / "positions/cot_sp500_tff.csv"
    signs = []
    for column in ("am_net", "lev_net"):
        found = cli(
            "feedback", files[0], "--positions", files[1], "--column", column, "--json"
        ).json
        assert found["flows"]["same_period"]["p_value"] < 0.01
        signs.append(np.sign(found["flows"]["same_period"]["value"]))
    assert signs == [1, -1]


def test_dated_series_are_sorted_and_matched_by_date():
    rng, days = np.random.default_rng(0), pd.bdate_range("2020-01-01", periods=205)
    held, returns, other = (pd.Series(rng.uniform(1, 2, len(days)), days) for _ in range(3))
    returns = returns.iloc[3:-2] - 1.5
    plain, beside = returns.to_numpy(), other.to_numpy()[3:-2]
    shuffled = returns.sample(frac=1, random_state=0)
    assert variance_ratio(shuffled, 5) == variance_ratio(plain, 5)
    assert sentana_wadhwani(shuffled, other[::-1]).slope == sentana_wadhwani(plain, beside).slope
    expected = flow_response(held.to_numpy()[2:-2], plain, 2, beside)
    assert flow_response(held[::-1], shuffled, 2, other) == expected
    for positions, moves, words in [
        (held.iloc[3:], returns, "start before the first return"),
        (held.drop(days[9]), returns, "2020-01-14 has a return and no positions"),
        (held, returns.drop(days[9]), "2020-01-14 has positions and no return"),
        (held.to_numpy()[2:-2], shuffled, "cannot be paired"),
    ]:
        with pytest.raises(InputError, match=words):
            flow_response(positions, moves)
