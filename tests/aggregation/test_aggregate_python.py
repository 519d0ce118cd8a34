"""``af.aggregate``, with nothing on disk."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import aftershock as af
from aftershock.models.aggregation.factors import RiskFactors

EXAMPLES = Path(__file__).parents[2] / "scenarios" / "examples"
BOOKS = pd.read_csv(EXAMPLES / "three-firms.csv")
MARKET = tomllib.loads((EXAMPLES / "common-market.toml").read_text())
NAMES = list(MARKET["factors"])
CORRELATION = pd.DataFrame(MARKET["correlation"], NAMES, NAMES)
BY_FIRM = {firm: book.drop(columns="firm") for firm, book in BOOKS.groupby("firm")}
SPOT = pd.DataFrame({"instrument": ["spot"], "factor": ["index"], "quantity": [10]})
FALL = {"shocks": {"fall": {"returns": {"index": -0.1}}}}
orders = st.permutations(NAMES)


@pytest.fixture(scope="module")
def from_files():
    return af.aggregate("three-firms", market="common-market", draws=200)


def test_a_dict_of_frames_gives_what_the_files_give(from_files):
    found = af.aggregate(BY_FIRM, market=MARKET, draws=200)
    assert found.summary() == from_files.summary()
    assert found.to_frame().contribution.sum() == pytest.approx(found.es)


def test_frames_without_names_are_firms_of_their_own():
    found = af.aggregate([SPOT, SPOT.assign(quantity=-10)], market=MARKET, draws=200)
    assert (list(found.gains), found.var) == (["firm 1", "firm 2"], 0)


@settings(max_examples=10)
@given(orders, orders, st.integers(0, 100))
def test_the_order_of_positions_and_correlations_changes_nothing(from_files, rows, columns, seed):
    books = BOOKS.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    market = MARKET | {"correlation": CORRELATION.loc[rows, columns]}
    found = af.aggregate(books, market=market, draws=200).to_frame()
    pd.testing.assert_frame_equal(found, from_files.to_frame(), check_like=True)


@given(orders, orders)
def test_risk_factors_are_matched_by_label(rows, columns):
    level = pd.Series([100, 0.56, 0.5, 0.045], NAMES)
    found = RiskFactors(level, (level < 0.1)[rows], CORRELATION.loc[rows, columns])
    assert found.is_yield.tolist() == [False, False, False, True]
    assert found.covariance.tolist() == MARKET["correlation"]


def test_a_history_in_any_order_gives_the_last_price_and_its_volatility():
    prices = pd.read_csv(EXAMPLES / "invented-yields.csv", index_col="date", parse_dates=True)["2y"]
    found = af.aggregate(SPOT, history={"index": prices[::-1]}, horizon=1, draws=200)
    exact = 2.326348 * 10 * prices.iloc[-1] * np.log(prices).diff().std()
    assert found.delta_normal == pytest.approx(exact)


def test_the_intervals_hold_the_closed_forms():
    found = af.aggregate(SPOT, market=MARKET, method="delta", horizon=1, draws=20_000)
    sigma = 0.2 / 252**0.5
    for (low, high), z in ((found.var_interval, 2.326348), (found.es_interval, 2.665214)):
        assert low < 1000 * -np.expm1(-z * sigma) < high < 1.1 * low


def test_shocks_may_be_a_dict_a_frame_or_those_of_a_factor_study():
    for shocks in (FALL, pd.DataFrame({"index": [-0.1]}, ["fall"])):
        found = af.aggregate(SPOT, market=MARKET, shocks=shocks, draws=100).shocks
        assert found.loss.tolist() == pytest.approx([100])
    study = af.factors("sample:sp500", {"start": "2018"}, names="index", volatility=False)
    found = af.aggregate(SPOT, market=MARKET, shocks=study.shocks, draws=100).shocks
    expected = {name: -1000 * move.returns["index"] for name, move in study.shocks.items()}
    assert found.set_index("shock").loss.to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, "either `market` or `history`"),
        ({"market": CORRELATION}, "go to `history`"),
        ({"market": MARKET | {"correlation": CORRELATION.iloc[1:, 1:]}}, "nothing for 'index'"),
        ({"market": MARKET | {"correlation": [[1]]}}, "wrong size"),
    ],
)
def test_a_mistake_names_the_argument_and_the_fix(keys, said):
    with pytest.raises(af.InputError, match=said):
        af.aggregate(SPOT, **keys)


def test_the_losses_are_drawn_on_the_given_axes(from_files):
    ax = Figure().subplots()
    assert from_files.plot(ax=ax) is ax.figure
    assert ax.lines[0].get_xdata()[0] == from_files.var


@pytest.mark.slow
def test_what_is_saved_repeats_the_work(tmp_path, monkeypatch):
    market = MARKET | {"correlation": CORRELATION[::-1]}
    first = af.aggregate(BY_FIRM, market=market, shocks=FALL, draws=200)
    monkeypatch.chdir(first.save(tmp_path))
    kept = json.loads(Path("input.json").read_text())["input"]
    assert af.aggregate(**kept).summary() == first.summary()
