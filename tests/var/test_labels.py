"""Labels and dates decide what goes with what; position does only where there are none."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aftershock import InputError
from aftershock.models.labels import by_label, matrix_by_label, oldest_first
from aftershock.models.rates import bootstrap, cap_price, fit_nelson_siegel
from aftershock.models.var import Portfolio, View, backtest, christoffersen, value_at_risk
from aftershock.models.var.basel import capital_charge
from aftershock.models.var.empirical import drawdown, drawdown_of_returns

NAMES = ["a", "b", "c"]
MATRIX = pd.DataFrame(np.arange(9.0).reshape(3, 3), NAMES, NAMES)
DAYS = pd.bdate_range("2023-12-20", periods=30)
RETURNS = pd.DataFrame(
    np.random.default_rng(0).normal(0, [0.01, 0.02, 0.03], (130, 3)),
    pd.bdate_range("2020-01-01", periods=130),
    NAMES,
)
HELD = pd.Series([700.0, -300.0, 100.0], NAMES)
CHANGING = 100 + 1000 * RETURNS.cumsum()
YIELDS = pd.Series([0.02, 0.025, 0.033, 0.038], ["1m", "2 Yr", "DGS5", "10"])
YEARS = [1 / 12, 2, 5, 10]


@settings(max_examples=20)
@given(st.permutations(NAMES), st.permutations(NAMES))
def test_the_order_of_labels_changes_nothing(rows, columns):
    values = pd.Series([1.0, 2.0, 3.0], NAMES)[rows]
    for form in (values, values.to_dict()):
        assert by_label(form, NAMES, "sizes").tolist() == [1, 2, 3]
    assert (by_label(MATRIX[columns], NAMES, "sizes") == MATRIX.to_numpy()).all()
    for form in (MATRIX.loc[rows, columns], MATRIX.loc[rows, columns].to_dict()):
        assert (matrix_by_label(form, NAMES, "correlations") == MATRIX.to_numpy()).all()
        assert matrix_by_label(form, ["c", "a"], "correlations").tolist() == [[8, 6], [2, 0]]


def test_what_has_no_labels_goes_by_position():
    for values in ([3, 1, 2], np.array([3, 1, 2]), pd.Series([3, 1, 2])):
        assert by_label(values, NAMES, "sizes").tolist() == [3, 1, 2]
    assert by_label(pd.Series([3, 1], ["b", "a"]), None, "sizes").tolist() == [3, 1]
    assert by_label(pd.Series([3, 1]), [1, 0], "sizes").tolist() == [1, 3]
    for matrix in (pd.DataFrame(MATRIX.to_numpy()), MATRIX.reset_index(drop=True)):
        assert (matrix_by_label(matrix, NAMES, "correlations") == MATRIX.to_numpy()).all()


def test_missing_and_extra_labels_pass_only_when_allowed():
    assert by_label({"c": 5}, NAMES, "sizes", fill=0).tolist() == [0, 0, 5]
    assert by_label({"z": 1, "a": 5}, ["a"], "sizes", extra=True).tolist() == [5]
    for values, labels, words in [
        ({"a": 1, "b": 1}, NAMES, "nothing for 'c'"),
        ({"a": 1, "bb": 1}, NAMES, "unknown label 'bb'. Did you mean 'b'"),
        (pd.Series([1, 2], ["a", "a"]), NAMES, "'a' appears twice"),
        ({"a": 1}, None, "has no names"),
        ({"a": "much"}, ["a"], "numbers only"),
    ]:
        with pytest.raises(InputError, match=words):
            by_label(values, labels, "sizes")
    with pytest.raises(InputError, match="nothing for 'z'"):
        matrix_by_label(MATRIX, ["a", "z"], "correlations")


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.tz_localize("Asia/Tokyo"),
        DAYS.to_period("D"),
        DAYS.date,
        DAYS.strftime("%Y%m%d").astype(int),
        *(DAYS.strftime(layout) for layout in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y")),
    ],
)
def test_rows_are_sorted_by_dates_of_any_kind(index):
    series = pd.Series(range(30), index)
    for rows in (series[::-1], series.sample(frac=1, random_state=0)):
        assert oldest_first(rows, "returns").tolist() == list(range(30))


def test_rows_without_dates_stay_and_doubtful_dates_are_refused():
    for index in ([2, 1, 0], ["c", "b", "a"]):
        assert oldest_first(pd.Series([0, 1, 2], index), "returns").tolist() == [0, 1, 2]
    for index, words in [
        (DAYS[[0, 1, 1]], "two rows for 2023-12-21"),
        ([DAYS[0], pd.NaT, DAYS[1]], "has no date"),
        (["02/03/2020", "01/02/2020", "03/04/2020"], "day or the month first"),
    ]:
        with pytest.raises(InputError, match=words):
            oldest_first(pd.Series([0, 1, 2], index), "returns")


@settings(max_examples=15, deadline=None)
@given(st.permutations(NAMES), st.permutations(NAMES), st.permutations(range(130)))
def test_the_order_of_columns_holdings_and_rows_changes_no_var(columns, names, rows):
    returns, held, view = RETURNS.iloc[rows][columns], HELD[names], View(volatility=0.5)
    for method in ("historical", "ewma", "age-weighted", "hull-white", "bootstrap"):
        asked = {"method": method, "horizon": 2, "draws": 200}
        plain = value_at_risk(RETURNS.to_numpy(), HELD.to_numpy(), views={1: view}, **asked)
        for form in (held, held.to_dict(), Portfolio(held)):
            risk = value_at_risk(returns, form, views={"b": view}, **asked)
            assert (risk.var, risk.es) == pytest.approx((plain.var, plain.es), rel=1e-12)


def forecasts(returns, holdings):
    made = backtest(returns, holdings, "ewma", window=125).forecasts
    return np.append(made.var, made.losses)


@settings(max_examples=10, deadline=None)
@given(st.permutations(NAMES), st.permutations(NAMES), *[st.permutations(range(130))] * 2)
def test_a_backtest_matches_holdings_to_returns_by_name_and_date(columns, names, rows, days):
    returns, plain = RETURNS.iloc[rows], RETURNS.to_numpy()
    for labelled, arrays in [
        ((returns[columns], HELD[names]), (plain, HELD.to_numpy())),
        ((returns[columns], CHANGING.iloc[days][names]), (plain, CHANGING.to_numpy())),
        ((returns, CHANGING.to_numpy()[rows]), (plain, CHANGING.to_numpy())),
        ((returns["b"], CHANGING["a"].iloc[days]), (plain[:, 1], CHANGING["a"].to_numpy())),
    ]:
        assert forecasts(*labelled) == pytest.approx(forecasts(*arrays), rel=1e-10)


def test_a_column_that_is_not_named_is_not_held_and_other_mismatches_are_refused():
    assert value_at_risk(RETURNS, {"b": 5}) == value_at_risk(RETURNS.to_numpy(), [0, 5, 0])
    for call, words in [
        (lambda: value_at_risk(RETURNS, HELD.rename({"a": "gold"})), "unknown label 'gold'"),
        (lambda: value_at_risk(RETURNS["a"], HELD[["b"]]), "unknown label 'b'"),
        (lambda: value_at_risk(RETURNS, HELD, views={"z": View()}), "unknown column 'z'"),
        (lambda: value_at_risk(RETURNS.reset_index(), HELD), "holds dates"),
        (lambda: value_at_risk(RETURNS.shift()[::-1], HELD), "on 2020-01-01, column 'a' is nan"),
        (lambda: forecasts(RETURNS, CHANGING.shift(1, "B")), "no row for 2020-01-01"),
        (lambda: forecasts(RETURNS.to_numpy(), CHANGING[::-1]), "not oldest first"),
    ]:
        with pytest.raises(InputError, match=words):
            call()


@pytest.mark.parametrize("level", [0.009, 1, 3000, 1e7])
def test_prices_are_not_taken_for_returns(level):
    prices = level * (1 + RETURNS).cumprod()
    for form in (prices, prices.to_numpy(), prices.shift(), 1 + RETURNS):
        for function in (value_at_risk, backtest):
            with pytest.raises(InputError, match=r"look like prices.*pct_change"):
                function(form, HELD)


def test_interest_on_cash_is_a_return_though_it_is_never_negative():
    cash = pd.Series(np.linspace(1e-4, 2e-4, 130), RETURNS.index)
    assert value_at_risk(cash).var == pytest.approx(-cash.iloc[1])
    assert value_at_risk(RETURNS.assign(c=30 * cash), {"c": 1}).var < 0


def test_measures_of_a_sequence_take_it_oldest_first():
    returns = RETURNS["c"]
    for measure, series in [
        (christoffersen, returns.rolling(3).mean() > 0),
        (capital_charge, returns.abs().cumsum()),
        (drawdown, (1 + returns).cumprod()),
        (drawdown_of_returns, returns),
    ]:
        assert measure(series.sample(frac=1, random_state=0)) == measure(series.to_numpy())


@settings(max_examples=10, deadline=None)
@given(st.permutations(range(4)))
def test_yields_and_volatilities_go_by_their_maturities(order):
    curve, mixed = bootstrap(YEARS, YIELDS.to_numpy()), YIELDS.iloc[order]
    table = pd.DataFrame({"years": YEARS, "par": YIELDS.to_numpy()})
    for years, yields in [
        (YEARS, mixed),
        (YEARS, mixed.to_dict()),
        (YEARS, mixed.to_frame().T),
        (table["years"], table["par"].iloc[order]),
        (YEARS, table["par"].set_axis([7, 8, 9, 10])),
    ]:
        assert bootstrap(years, yields).rates.ravel() == pytest.approx(curve.rates, rel=1e-12)
    quotes = pd.Series([0.3, 0.25, 0.2, 0.15], ["6m", "1y", "18m", "2y"])
    prices = [
        cap_price(curve, 0.03, v, start=0.5, end=2.5) for v in (quotes.iloc[order], [*quotes])
    ]
    assert prices[0] == prices[1]


def test_a_fitted_curve_goes_by_maturity_and_a_missing_maturity_is_refused():
    assert fit_nelson_siegel(YEARS, YIELDS[::-1]) == fit_nelson_siegel(YEARS, [*YIELDS])
    with pytest.raises(InputError, match="one label for 30 years"):
        bootstrap([1 / 12, 2, 5, 30], YIELDS)
