"""Columns, dates, gaps, joins and returns; and the errors where a file is wrong or ambiguous."""

import datetime

import numpy as np
import pandas as pd
import pytest

from aftershock.models.errors import InputError
from aftershock.models.var.empirical import drawdown
from aftershock.simulator.data import SeriesOptions, read_series
from aftershock.simulator.data.schema import validate


def dated(values, header="Date,Close", start="2020-01-01"):
    days = pd.date_range(start, periods=len(values))
    return header + "\n" + "".join(f"{d:%Y-%m-%d},{v}\n" for d, v in zip(days, values, strict=True))


def test_small_prices_are_prices(write):
    changes = read_series(write(dated([0.85, 0.86, 0.84]))).changes("simple")
    np.testing.assert_allclose(changes["Close"], [0.86 / 0.85 - 1, 0.84 / 0.86 - 1])


@pytest.mark.parametrize("gap", ["", "NA", "#N/A", ".", "ND", "null", "NaN", "-"])
@pytest.mark.parametrize("with_dates", [True, False])
def test_missing_rows_are_counted_and_changes_span_them(write, gap, with_dates):
    values = [100, 101, gap, 120, 121, 122, gap, 90, 91, 92]
    content = dated(values) if with_dates else "\n".join(map(str, ["Close", *values]))
    series = read_series(write(content))
    assert series.dropped == 2
    assert "Dropped 2 rows" in series.notes[0]
    assert series.changes("simple")["Close"].iloc[1] == pytest.approx(120 / 101 - 1)
    assert drawdown(series.prices["Close"].to_numpy()) == pytest.approx(0.2623, abs=5e-5)


@pytest.mark.parametrize(
    ("kind", "cells"),
    [
        ("simple", [-0.1, 0]),
        ("simple", ["-10%", "0%"]),
        ("percent", [-10, 0]),
        ("percent", ["-10%", "0%"]),
        ("log", [np.log(0.9), 0]),
        ("log-percent", [100 * np.log(0.9), 0]),
    ],
)
def test_returns_keep_their_first_row_and_compound_from_one(write, kind, cells):
    series = read_series(write(dated(cells)), returns=kind)
    np.testing.assert_allclose(series.changes("simple")["Close"], [-0.1, 0])
    np.testing.assert_allclose(series.prices["Close"], [1, 0.9, 0.9])
    assert series.prices.index.is_monotonic_increasing


def test_returns_are_never_guessed(write):
    with pytest.raises(InputError, match=r"line 3.*'-0.02'.*`returns"):
        read_series(write(dated([0.01, -0.02, 0.005]))).changes()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Date,Close\n03/04/2020,1\n04/04/2020,2\n", r"line 2.*03/04/2020.*date_order=.dmy"),
        ("Date,Close\n13/04/2020,1\n14/04/2020,2\n04/15/2020,3\n", r"line 4.*04/15/2020"),
        ("Date,Close\n2020-01-02,1\n2020-01-02,2\n", r"lines 2 and 3.*2020-01-02.*`duplicates"),
        ("Date,Close\n2020-01-02 09:00,1\n2020-01-02 16:00,2\n2020-01-03 16:00,2\n"
         "2020-01-06 16:00,2\n", "`duplicates"),
        ("Date;Close\n2020-01-02;1.234\n2020-01-03;1.250\n", r"line 2.*`decimal"),
        ("Date;Close\n2020-01-02;1,234\n2020-01-03;1,250\n", r"line 2.*`decimal"),
        ("Date;Close\n2020-01-02;1.5\n2020-01-03;1.25\n2020-01-06;1,2\n", r"line 4.*'1,2'"),
        (dated([999.5, "1,000.5", 998]), r"line 3: more cells"),
        (dated(["1,5", "1,6", "1,7"]), r"line 2: more cells"),
        (dated([1, "inf", 2]), r"line 3.*infinite"),
        (dated([1, "1e999", 2]), r"line 3.*infinite"),
        (dated(["abc", 1, 2]), r"line 2.*'abc' is not a number"),
        (dated([1, 2, "3x"]), r"line 4.*'3x' is not a number"),
        (dated([1, '"2', 3, 4, 5]), r"line 3.*quote"),
        (dated([1, 2, 3]).replace("01-01", "02-30"), r"line 2.*2020-02-30"),
        (dated([1, 2, 3]).replace("01-02", "02-30"), r"line 3.*2020-02-30"),
        (dated([1, 2, 3]).replace("01-03", "02-30"), r"line 4.*2020-02-30"),
        ("Date,Close\nsoon,1\nlater,2\n", r"line 2.*'soon' is not a date"),
        ("Date,Close\n2 Jan 2020 (note 1),1\n3 Jan 2020,2\n6 Jan 2020,2\n", "line 2.*not a date"),
        ("Date A B\n2020-01-02 1 2\n2020-01-03 2\n2020-01-06 1 2\n", "line 3: fewer cells"),
        (f"Ticker{''.join(f',2020-01-0{i}' for i in range(1, 7))}\nA,1,2,3,4,5,6\n", "Transpose"),
        ("Index,Last: 100\nDate,Open,High,Low,Close\n", "no rows"),
        ("Date,Close\n", "no rows"),
        ("\n\n", "empty"),
        ("Date,Name\n2020-01-02,x\n", "no column of numbers"),
        ("<!DOCTYPE html><html>Too many requests</html>", "web page"),
    ],
)  # fmt: skip
def test_an_error_names_the_file_the_place_and_the_fix(write, content, message):
    with pytest.raises(InputError, match=rf"prices\.csv.*{message}"):
        read_series(write(content))


def test_options_settle_what_is_ambiguous(write):
    path = write("Date;Close\n03/04/2020;1.234\n04/04/2020;1.250\n04/04/2020;1.300\n")
    one = read_series(path, date_order="dmy", decimal="point", duplicates="first").frame["Close"]
    assert one.to_dict() == {pd.Timestamp("2020-04-03"): 1.234, pd.Timestamp("2020-04-04"): 1.25}
    other = read_series(path, date_order="mdy", decimal=",", duplicates="last").frame["Close"]
    assert other.to_dict() == {pd.Timestamp("2020-03-04"): 1234, pd.Timestamp("2020-04-04"): 1300}


def test_another_column_settles_the_decimal_mark(write):
    path = write("Date;A;B\n2020-01-02;1.234;0,5\n2020-01-03;1.250;0,25\n")
    assert read_series(path, start="2020-01-03").frame.to_numpy().tolist() == [[1250, 0.25]]


def test_a_row_that_is_merely_repeated_is_dropped_and_counted(write):
    series = read_series(write(dated([1, 2]) + "2020-01-02,2\n"))
    assert (len(series.frame), series.dropped) == (2, 1)


def test_columns_and_dates_are_chosen_before_rows_are_dropped(write):
    path = write(dated(["oops,", "2,", "3,30", "4,40"], "Date,A,B", "2019-12-31"))
    assert read_series(path, columns="a", start=2020).frame["A"].tolist() == [2, 3, 4]
    both = read_series(path, columns=["B", "A"], start="2020", end="2020-01")
    assert (list(both.frame), len(both.frame), both.dropped) == (["B", "A"], 2, 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": "Clsoe"}, "Did you mean 'Close'"),
        ({"columns": "Close,close"}, "twice"),
        ({"start": "2021"}, "run from 2020-01-01 to 2020-01-03"),
        ({"start": "2020-02", "end": "2020-01"}, "Swap"),
        ({"end": "03/04/2020"}, "`end`"),
        ({"start": "2020-13-45"}, "`start`"),
        ({"encoding": "cp9999"}, "unknown encoding"),
        ({"colums": "Close"}, "Did you mean 'columns'"),
    ],
)
def test_wrong_settings_are_explained(write, settings, message):
    with pytest.raises(InputError, match=message):
        read_series(write(dated([1, 2, 3])), **settings)


def test_dead_columns_are_left_out_unless_named(write):
    rows = [f"{i + 1},{i + 1 if i < 30 else 'N/A'},N/A" for i in range(100)]
    path = write(dated(rows, "Date,USD,CYP,XXX"))
    series = read_series(path)
    assert series.frame.shape == (100, 1)
    assert "CYP, XXX" in series.notes[0]
    assert read_series(path, columns="USD,CYP").frame.shape == (30, 2)
    with pytest.raises(InputError, match="'XXX' has no values"):
        read_series(path, columns="USD,XXX")


def test_files_join_on_dates_under_their_stems(write):
    first = write(dated(["1,10", "2,20", "3,30"], "Date,Close,Volume"), "a.csv")
    second = write(dated([5, 6, 7], "Datum,Kurs", "2020-01-02"), "b.csv")
    series = read_series([first, second])
    assert series.frame.to_dict("list") == {"a": [2, 3], "b": [5, 6]}
    assert series.dropped == 2
    assert "a (Close) and b (Kurs)" in series.description
    assert series.column("volume").tolist() == [20, 30]
    assert list(read_series([first, second], columns="b,a").frame) == ["b", "a"]
    with pytest.raises(InputError, match="no dates"):
        read_series([first, write("1\n2\n3\n", "c.csv")])
    with pytest.raises(InputError, match="a runs from 2020-01-01"):
        read_series([first, write(dated([1], start="2021"), "d.csv")])


@pytest.mark.parametrize(
    "content",
    [
        "Price,Close,Close,Volume,Volume\nTicker,AA,BB,AA,BB\nDate,,,,\n"
        "2020-01-02,1,3,9,9\n2020-01-03,2,4,9,9\n",
        "Ticker,AA,AA,BB,BB\nPrice,Open,Close,Open,Close\nDate,,,,\n"
        "2020-01-02,9,1,9,3\n2020-01-03,9,2,9,4\n",
        "Price,Close,Close\nTicker,AA,BB\nDate,,\n2020-01-02,1,3\n2020-01-03,2,4\n",
        "date,ticker,close,volume\n2020-01-02,AA,1,9\n2020-01-02,BB,3,9\n"
        "2020-01-03,AA,2,9\n2020-01-03,BB,4,9\n",
        "AA,,,BB,\nDate,PX_LAST,,Date,PX_LAST\n2020-01-01,9,,2020-01-02,3\n"
        "2020-01-02,1,,2020-01-03,4\n2020-01-03,2,,,\n",
        "Date,AA,Date,BB\n2020-01-02,1,2020-01-01,9\n2020-01-03,2,2020-01-02,3\n,,2020-01-03,4\n",
        "KEY,CURRENCY,TIME_PERIOD,OBS_VALUE,DECIMALS\nAA,EUR,2020-01-02,1,4\n"
        "AA,EUR,2020-01-03,2,4\nBB,EUR,2020-01-02,3,4\nBB,EUR,2020-01-03,4,4\n",
        "day,AA,BB\n1,1,3\n2,2,4\n",
        ",AA,BB\n0,1,3\n1,2,4\n",
    ],
)
def test_several_assets_in_one_file(write, content):
    assert read_series(write(content)).frame.to_dict("list") == {"AA": [1, 2], "BB": [3, 4]}


def test_a_panel_keeps_assets_whose_tickers_are_price_words(write):
    path = write(dated(["1,2,3,4", "2,3,4,5"], "Date,AAPL,LOW,NAV,MSFT"))
    assert list(read_series(path).frame) == ["AAPL", "LOW", "NAV", "MSFT"]


def test_a_header_of_numbers_is_a_header(write):
    assert list(read_series(write(dated(["1.5,2.5", "1.6,2.6"], "Date,2,10"))).frame) == ["2", "10"]


def test_tenors_find_columns_by_their_description(write):
    header = "Description,Yield at 1-year term,Yield at 10-year term\nUnit:,%,%\nTime Period,X1,X2"
    frame = read_series(write(dated(["1,2", "3,4"], header)), columns="10y,1y").frame
    assert frame.to_dict("list") == {"10y": [2, 4], "1y": [1, 3]}


@pytest.mark.parametrize(
    "content", ["Kurs\n1,5\n2,25\n", "1.5\n2.25\n", "My prices\n\nClose\n1.5\n2.25\n"]
)
def test_a_lone_column_has_no_dates(write, content):
    series = read_series(write(content))
    assert not series.dated
    assert series.frame.iloc[:, 0].tolist() == [1.5, 2.25]


@pytest.mark.parametrize("form", ["%Y-%m", "%Y%m", "%b %Y", "%YM%m", "%m/%Y"])
def test_monthly_rows_are_said_not_to_be_daily(write, form):
    months = pd.date_range("2020-10-01", periods=6, freq="MS")
    series = read_series(write("Month,Index\n" + "".join(f"{m:{form}},5\n" for m in months)))
    assert list(series.frame.index) == list(months)
    assert "not daily" in series.notes[0]


@pytest.mark.parametrize("joint", [" ", ","])
def test_intraday_rows_keep_their_times(write, joint):
    times = pd.date_range("2020-01-02 09:30", periods=5, freq="30min")
    rows = "".join(f"{time:%Y-%m-%d}{joint}{time:%H:%M},7\n" for time in times)
    assert list(read_series(write(f"Date{joint}Time,Close\n{rows}")).frame.index) == list(times)


@pytest.mark.slow
def test_samples_match_the_loader_of_arch():
    from arch.data import sp500, wti

    ours = read_series("sample:sp500")
    np.testing.assert_allclose(ours.frame["Adj Close"], sp500.load()["Adj Close"], rtol=1e-14)
    np.testing.assert_array_equal(ours.column("volume"), sp500.load()["Volume"])
    assert list(read_series("sample:wti").frame.index) == list(wti.load().dropna().index)
    assert list(read_series(["sample:nasdaq", "sample:vix"]).frame) == ["nasdaq", "vix"]


def test_settings_are_keys_of_a_scenario_table():
    options = validate(SeriesOptions, {"from": datetime.date(2008, 9, 15), "to": 2008})
    assert options.given == {"from": "2008-09-15", "to": "2008"}
    index = read_series("sample:sp500", options).frame.index
    assert (index[0], index[-1]) == (pd.Timestamp("2008-09-15"), pd.Timestamp("2008-12-31"))
    assert len(read_series("sample:sp500", options, to="2008-09-16").frame) == 2


def test_a_download_that_stops_in_a_row_is_pointed_out(write):
    whole = dated(["102.5,9"] * 10, "Date,Close,Volume")
    assert read_series(write(whole.rstrip())).notes == ()
    assert "line 11: it may be cut off" in read_series(write(whole[:-6])).notes[0]


def test_dates_that_a_time_zone_has_moved_to_sundays_are_pointed_out(write):
    days = pd.bdate_range("2020-01-06", periods=30, tz="Europe/Paris")
    prices = pd.Series(5.0, days, name="Close")
    assert read_series(write(prices.to_csv())).notes == ()
    assert "a day early" in read_series(write(prices.tz_convert("UTC").to_csv())).notes[0]


def test_a_monthly_start_to_a_daily_history_is_pointed_out(write):
    days = pd.date_range("2019", periods=12, freq="MS").union(pd.bdate_range("2020", periods=40))
    note = read_series(write(pd.Series(5.0, days, name="Close").to_csv())).notes[0]
    assert "2019-01-01 and 2020-01-01 there are 12 gaps of 28 to 31 days" in note
