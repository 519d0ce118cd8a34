import numpy as np
import pandas as pd
import pytest

import aftershock as af
from aftershock.models import InputError
from aftershock.models.feedback.observed import flow_response
from aftershock.simulator.learning import TradingHistory, read_record

WEEKS = pd.date_range("2015-01-06", periods=160, freq="7D", name="date")


@pytest.fixture
def prices():
    return pd.Series(100 * np.exp(np.random.default_rng(0).normal(0, 0.02, 160).cumsum()), WEEKS)


@pytest.fixture
def book():
    """Open interest builds up before each quarterly expiry, and then loses over half."""
    rng = np.random.default_rng(1)
    roll = np.resize([*[1.0] * 10, 1.2, 1.6, 2.2], 160)
    interest = 10_000 * roll * rng.uniform(0.98, 1.02, 160)
    return pd.DataFrame(
        {"open_interest": interest, "net": 3000 + rng.normal(0, 50, 160).cumsum()}, WEEKS
    )


def true_trades(book):
    return (book.net.diff() / book.open_interest.shift()).to_numpy(copy=True)[1:]


def test_a_trade_is_the_change_in_contracts_over_last_weeks_open_interest(book, prices):
    record = read_record(book, prices)
    np.testing.assert_allclose(record.history.trades.ravel(), true_trades(book))
    np.testing.assert_allclose(record.history.positions.ravel(), book.net / book.open_interest)
    assert not [note for note in record.notes if "change of unit" in note]


def test_who_holds_still_while_open_interest_swings_has_nothing_to_teach(book, prices):
    with pytest.raises(InputError, match="there is no trade"):
        af.learn(book.assign(net=3000), prices)


def test_a_market_value_that_only_follows_the_price_is_no_trade_over_any_total(book, prices):
    held = book.rename(columns={"open_interest": "assets"}).assign(net=30 * prices)
    history = read_record(held, prices, per="assets", valued=True).history
    np.testing.assert_allclose(history.trades, 0, atol=1e-14)


@pytest.mark.parametrize("factor", [5, 2, 0.1, 1000])
@pytest.mark.parametrize("row", [4, 83, 159])
def test_a_change_of_unit_is_no_trade_and_is_named(factor, row, book, prices):
    expected = true_trades(book)
    expected[row - 1] = (book.net / book.open_interest).diff().iloc[row]
    book.iloc[row:] *= factor
    record = read_record(book, prices)
    np.testing.assert_allclose(record.history.trades.ravel(), expected)
    (note,) = (note for note in record.notes if "change of unit" in note)
    assert f"On {WEEKS[row].date()} 'open_interest' is multiplied by" in note


def test_contracts_that_expire_with_open_interest_are_no_change_of_unit(book, prices):
    book["net"] = 0.3 * book.open_interest
    np.testing.assert_allclose(read_record(book, prices).history.trades.ravel(), true_trades(book))


def test_others_who_enter_the_market_are_no_change_of_unit(book, prices):
    book.loc[WEEKS[83] :, "open_interest"] *= 3
    np.testing.assert_allclose(read_record(book, prices).history.trades.ravel(), true_trades(book))


def test_a_total_of_zero_is_refused():
    ones = np.ones((1, 3, 1))
    with pytest.raises(InputError, match="total must be above zero"):
        TradingHistory(ones, ones, ("index",), total=0 * ones)


def test_feedback_finds_the_contracts_bought_however_open_interest_follows_the_price(book, prices):
    moves = np.log(prices).diff().fillna(0)
    book["open_interest"] *= prices / 100
    book["net"] = 3000 + (0.2 * moves * book.open_interest.shift()).fillna(0).cumsum()
    response = af.feedback(prices, positions=book).flows.response
    assert response.same_period.value == pytest.approx(0.002)
    with pytest.raises(InputError, match="one figure for each return"):
        flow_response(book.net.to_numpy(), moves.to_numpy()[1:], trades=moves.to_numpy())


@pytest.mark.slow
def test_on_the_cftcs_asset_managers_the_network_is_no_better_than_a_line(real_data, torch):
    files = real_data / "positions/cot_sp500_tff.csv", real_data / "prices/stooq_spx_d.csv"
    learning = af.learn(*files, column="am_net")
    table = pd.read_csv(files[0], index_col=0, parse_dates=True)
    found = learning.to_frame().set_index("date").trade.drop("2023-05-02")
    np.testing.assert_allclose(found, (table.am_net.diff() / table["all"].shift())[found.index])
    assert learning.scores["network"].r2 == pytest.approx(0.405, abs=0.015)
    assert learning.scores["linear"].r2 == pytest.approx(0.394, abs=0.015)
    assert not learning.beats["linear"]
