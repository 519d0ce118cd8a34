import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aftershock as af
from aftershock.models.errors import InputError
from aftershock.models.var import View, value_at_risk
from aftershock.simulator.data import read_series, read_table
from aftershock.simulator.rates import read_yields

DAYS = pd.bdate_range("2023-03-01", periods=12).strftime("%Y-%m-%d")


def rows(days, start):
    return "".join(f"{day},{start + at}\n" for at, day in enumerate(days))


def values(source, **settings):
    return read_series(source, **settings).frame.iloc[:, 0].tolist()


@pytest.mark.parametrize("again", ["Date,Close\n", ""])
def test_tables_under_other_titles_are_kept_apart(write, again):
    path = write(f"Korv\nDate,Close\n{rows(DAYS, 10)}\nMelt Works\n{again}{rows(DAYS, 50)}")
    assert values(path) == list(range(10, 22))
    assert "holds 2 tables" in read_series(path).notes[0]
    assert values(path, select="melt") == values(path, select=2) == list(range(50, 62))
    with pytest.raises(InputError, match="'3' fits 0"):
        read_series(path, select=3)


def test_pages_of_one_table_are_joined(write):
    pages = [
        f"Korv, page {n + 1}\nDate,Close\n{rows(DAYS[6 * n :][:6], 6 * n + 1)}" for n in (0, 1)
    ]
    assert values(write("\n".join(pages))) == list(range(1, 13))


def test_stray_text_among_the_rows_loses_none(write):
    with pytest.raises(InputError, match=r"line 8.*Trading halted"):
        read_series(write(f"Date,Close\n{rows(DAYS[:6], 1)}Trading halted\n{rows(DAYS[6:], 7)}"))


def test_yearly_rows_among_monthly_ones_are_another_table(write):
    years = [rows([*(f"{y}-{m:02}" for m in range(1, 13)), y], 1) for y in (2021, 2022)]
    assert values(write("Period,Index\n" + "".join(years))) == 2 * list(range(1, 13))


def test_no_table_of_names_is_left_out_unasked(write):
    path = write("Shares\nasset,value\nA,1\nB,2\nC,3\nBonds\nasset,value\nD,4\nE,5\n")
    with pytest.raises(InputError, match=r"'Shares'.*'Bonds'.*`select=1`"):
        read_table(path, expect=["asset", "value"])
    assert read_table(path, {"select": "bonds"}).numbers("value").tolist() == [4, 5]


@given(st.lists(st.integers(3, 12), min_size=2, max_size=4), st.sampled_from(["", "\n", "\n\n"]))
def test_each_stacked_table_comes_back_whole(tmp_path_factory, sizes, gap):
    path, names = tmp_path_factory.mktemp("stack") / "a.csv", ["Korv", "Melt", "Quay", "Zinc"]
    parts = [f"{names[k]}\nDate,Close\n{rows(DAYS[:n], 100 * k + 1)}" for k, n in enumerate(sizes)]
    path.write_text(gap.join(parts))
    for k, size in enumerate(sizes):
        assert values(path, select=names[k]) == [100 * k + 1 + at for at in range(size)]


def long_file(column, labels):
    parts = [{"date": DAYS, column: label, "close": 10.0**k + np.arange(12)} for k, label in labels]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


@pytest.mark.parametrize(("column", "labels"), [("venue", ["X", "Y"]), ("PERMNO", [10107, 14593])])
def test_any_column_that_splits_the_dates_must_be_chosen_from(column, labels):
    table = long_file(column, enumerate(labels, 1))
    with pytest.raises(InputError, match=f"differ in '{column}'.*`columns`"):
        read_series(table)
    assert values(table, columns=str(labels[1])) == list(range(100, 112))
    assert values(table, select=labels[1]) == list(range(100, 112))
    with pytest.raises(InputError, match="unknown group 'Z'"):
        read_series(table, select="Z")
    assert values(table, duplicates="last", columns="close") == list(range(100, 112))


def test_one_of_two_long_curves_can_be_selected():
    tenors = long_file("tenor", [(0, "2y"), (1, "10y")])
    both = pd.concat([tenors.assign(curve="Bunds"), tenors.assign(curve="OATs", close=7.0)])
    history = read_yields(both, {"select": "oats"})
    assert (history.years.tolist(), history.par[0].tolist()) == ([2, 10], [0.07, 0.07])


def test_tickers_that_take_turns_are_not_one_series():
    table = long_file("symbol", [(1, "A"), (2, "B")]).iloc[[*range(0, 12, 2), *range(13, 24, 2)]]
    assert values(table, columns="B") == list(range(101, 112, 2))


def test_a_change_of_ticker_is_pointed_out():
    table = pd.DataFrame({"date": DAYS, "symbol": ["A"] * 6 + ["B"] * 6, "close": range(1, 13)})
    assert "A and B follow one another" in read_series(table).notes[0]


@pytest.mark.parametrize(
    ("figures", "kept"),
    [
        ([1.5, -99.99, -60, 125, -999], [1.5, -60, 125]),
        ([20, 21, -9999, 22], [20, 21, 22]),
        ([20, 21, 22, 23, 24, 99999], [20, 21, 22, 23, 24]),
        ([98, 99, 99.99, 101, 102, 100], [98, 99, 99.99, 101, 102, 100]),
        ([-800, 700, -999, 20], [-800, 700, -999, 20]),
        ([-500, 70, -99.99, 20], [-500, 70, -99.99, 20]),
    ],
)
def test_nines_are_missing_only_where_they_lie_apart(figures, kept):
    series = pd.Series(figures, DAYS[: len(figures)], float)
    assert values(series) == kept
    assert values(series, missing="none") == figures


def test_other_codes_can_be_stated_by_the_user_or_the_title(write):
    cells = [5, 0, "C", 6, -1, 7]
    path = write("date,close\n" + "".join(f"{d},{c}\n" for d, c in zip(DAYS, cells, strict=False)))
    assert values(path, missing="0,C,-1") == [5, 6, 7]
    assert values(write(f"Missing values: -1\ndate,close\n{rows(DAYS[:4], -1)}")) == [0, 1, 2]


@pytest.mark.parametrize(
    ("dates", "year"),
    [
        (pd.bdate_range("2020", periods=300), 252),
        (pd.bdate_range("2020", periods=300, freq="C", weekmask="Sun Mon Tue Wed Thu"), 252),
        (pd.date_range("2020", periods=300), 365),
        (pd.date_range("2020", periods=300, freq="W"), 365.25 / 7),
        (pd.date_range("2020", periods=24 * 28, freq="h"), 365 * 24),
    ],
)
def test_a_yearly_view_is_spread_over_the_rows_that_a_year_has(dates, year):
    returns = pd.Series(np.resize([0.01, -0.01], len(dates)), dates)
    right = pytest.approx(2.32635 * 0.3 / year**0.5, rel=0.005)
    assert read_series(returns, returns="simple").rows_per_year == pytest.approx(year)
    assert af.var(returns, returns="simple", method="normal", volatility=0.3).var == right
    assert value_at_risk(returns, None, "normal", views={0: View(volatility=0.3)}).var == right


def test_a_scenario_counts_weekends_in_its_year_and_replays_each_as_a_day():
    prices = pd.Series(np.resize([100, 101.0], 60), pd.date_range("2020", periods=60))
    tables = {"steps": 59, "paths": 1, "assets": {"coin": {"history": prices, "news": "replay"}}}
    tables["agents"] = {"funds": {"type": "informed", "risk_tolerance": 400}}
    scenario = af.load_scenario(tables)
    daily = np.log(prices).diff().std()
    assert scenario.assets["coin"].volatility == pytest.approx(daily * 365**0.5)
    assert af.run(scenario).prices.ravel() == pytest.approx(prices.to_numpy())


def test_an_option_is_worth_the_same_whatever_the_rows_and_ages_by_them():
    option = {"asset": ["x"], "kind": "call", "strike": 100, "expiry_days": 63, "quantity": 1}
    option = pd.DataFrame(option | {"volatility": 0.2})

    def study(frequency):
        dates = pd.date_range("2020", periods=120, freq=frequency)
        return af.var(pd.Series(100.0, dates, name="x"), option, confidence=0.9).summary()

    weekdays, every_day = study("B"), study("D")
    assert every_day["value"] == pytest.approx(weekdays["value"])
    assert every_day["var"] / weekdays["var"] == pytest.approx(252 / 365, rel=0.005)


@pytest.mark.parametrize(
    ("spelt", "day"),
    [
        *[("H31.4.26", "2019-04-26"), ("令和元年5月7日", "2019-05-07"), ("S64.1.6", "1989-01-06")],
        *[("112/03/01", "2023-03-01"), ("民國112年3月1日", "2023-03-01")],
        *[("23/03/2566", "2023-03-23"), ("2023-03-01 9 AM", "2023-03-01")],
    ],
)
def test_a_date_in_another_era_is_converted(write, spelt, day):
    assert read_series(write(f"date,close\n{spelt},5\n")).frame.index[0] == pd.Timestamp(day)


def test_unnamed_months_with_a_gap_are_dates_and_no_series(write):
    history = read_series(write(",Mills\n" + rows([201101, 201102, 201104, 201105, 201106], 1)))
    assert (history.names, history.dated) == (("Mills",), True)


def test_dates_that_are_not_understood_are_pointed_out(write):
    history = read_series(write("when,close\n1402/12/11,5\n1402/12/10,6\n"))
    assert "'when' was not read as dates" in history.notes[0]


@pytest.mark.parametrize(
    ("columns", "units"),
    [
        ({"Volume (000s)": 3}, 3000),
        ({"Volume (USD)": 600}, 30),
        ({"Volume ETH": 30, "Volume BTC": 600}, 30),
        ({"Volume USD": 30, "Volume KRV": 600}, 30),
    ],
)
def test_a_volume_is_in_units(columns, units):
    history = read_series(pd.DataFrame({"date": DAYS, "close": 20.0, **columns}))
    assert history.column("volume").tolist() == [units] * 12
