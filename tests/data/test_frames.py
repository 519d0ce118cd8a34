"""Series and DataFrames are read as files are."""

import datetime
import io
import json
import os
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import aftershock as af
from aftershock.simulator.data import read_chain, read_table
from aftershock.simulator.data.ticks import read_ticks
from aftershock.simulator.data.yields import read_yields
from aftershock.simulator.reporting.frames import as_frame, content_hash

DAYS = pd.bdate_range("2020-01-13", periods=6)
FRAME = pd.DataFrame(
    {"a": [1.1, 2.2, 1 / 3, 4, 0.1 + 0.2, 6.5], "b": np.pi * np.arange(1, 7)}, DAYS
)
A = FRAME["a"]


def yfinance(frame):
    fields = {"Close": frame, "High": frame + 1, "Low": frame / 2, "Open": frame + 0.5}
    return pd.concat(fields, axis=1, names=["Price", "Ticker"]).rename_axis("Date")


def long(frame):
    return frame.melt(ignore_index=False, var_name="ticker", value_name="px").rename_axis("date")


LAYOUTS = {
    "unnamed index": lambda f: f,
    "dates in a column": lambda f: f.rename_axis("Date").reset_index(),
    "dates in the last column": lambda f: f.assign(when=f.index).reset_index(drop=True),
    "dates in both": lambda f: f.rename_axis("Date").assign(Date=f.index),
    "newest first": lambda f: f[::-1],
    "shuffled, with their row numbers": lambda f: f.reset_index().sample(frac=1, random_state=0),
    "a row twice": lambda f: pd.concat([f, f[:1]]),
    "Tokyo": lambda f: f.tz_localize("Asia/Tokyo"),
    "New York's close": lambda f: f.shift(freq="16h").tz_localize("America/New_York"),
    "periods": lambda f: f.to_period("D"),
    "date objects": lambda f: f.set_axis(f.index.date),
    "date strings": lambda f: f.set_axis(f.index.strftime("%d/%m/%Y")),
    "dates as integers": lambda f: f.set_axis(f.index.strftime("%Y%m%d").astype(int)),
    "yfinance": yfinance,
    "yfinance by ticker": lambda f: yfinance(f).swaplevel(axis=1),
    "long": lambda f: long(f).reset_index(),
    "date and ticker": lambda f: long(f).set_index("ticker", append=True),
    "ticker and date": lambda f: long(f).set_index("ticker", append=True).swaplevel()["px"],
}
TYPES = {
    "float": lambda f: f,
    "nullable": lambda f: f.astype("Float64"),
    "arrow": lambda f: f.astype("float64[pyarrow]"),
    "categorical": lambda f: f.astype("category"),
    "object": lambda f: f.astype(object),
    "decimal": lambda f: f.map(lambda value: Decimal(repr(value))),
    "text": lambda f: f.map(repr),
}


def assert_holds(history, expected):
    assert history.names == tuple(expected.columns)
    assert list(history.frame.index) == list(expected.index)
    np.testing.assert_array_equal(history.frame, expected)


def stored(data):
    return pd.read_parquet(io.BytesIO(as_frame(data).to_parquet()))


@pytest.mark.parametrize(
    "arrange",
    [
        *LAYOUTS.values(),
        *TYPES.values(),
        lambda f: f.astype("Sparse[float]"),
        lambda f: f.reset_index().melt("index"),
        lambda f: f.stack(),
        lambda f: yfinance(f).reset_index(),
        lambda f: f.reset_index().convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_every_layout_and_type_gives_the_exact_floats_and_leaves_the_frame_alone(arrange):
    data = arrange(FRAME.copy())
    assert_holds(af.read_series(data), FRAME)
    assert data.equals(arrange(FRAME))
    assert data.attrs == {}
    assert content_hash(stored(data)) == content_hash(data)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(1e-6, 1e6), st.floats(1e-6, 1e6)), min_size=6, max_size=12),
    st.sets(st.integers(1, 3), max_size=2),
    st.sampled_from(sorted(LAYOUTS)),
    st.sampled_from(sorted(TYPES)),
)
def test_a_frame_its_stored_copy_and_its_csv_read_the_same(
    tmp_path_factory, rows, gaps, layout, kind
):
    frame = pd.DataFrame(rows, pd.bdate_range(DAYS[0], periods=len(rows)), ["a", "b"])
    frame.iloc[sorted(gaps), 0] = np.nan
    data = LAYOUTS[layout](frame if "yfinance" in layout else TYPES[kind](frame))
    folder = tmp_path_factory.mktemp("frames")
    as_frame(data).to_parquet(folder / "stored.parquet")
    data.to_csv(folder / "text.csv", index=data.index.dtype != int or data.index.min() > 100)
    found = [af.read_series(s) for s in (data, folder / "stored.parquet", folder / "text.csv")]
    for history in found:
        assert_holds(history, frame.dropna())
        assert (history.dropped, history.notes) == (found[0].dropped, found[0].notes)
    assert content_hash(pd.read_parquet(folder / "stored.parquet")) == content_hash(data)


def test_narrow_floats_are_widened_and_whole_numbers_are_no_dates_beside_real_ones():
    narrow = FRAME.astype("float32")
    assert_holds(af.read_series(narrow), narrow.astype(float))
    volume = pd.DataFrame({"a": [20200102, None, 20200106]}, DAYS[:3], dtype="Int64")
    assert af.read_series(volume).levels.tolist() == [[20200102], [20200106]]


def test_labels_need_not_be_text_or_distinct():
    assert af.read_series(A.rename(None)).names == ("value",)
    assert af.read_series(FRAME.set_axis(["a", "a"], axis=1)).names == ("a", "a #2")
    numbered = FRAME.set_axis([1, 0], axis=1)
    np.testing.assert_array_equal(af.read_series(numbered, columns=0).levels[:, 0], FRAME["b"])
    high = af.read_series(yfinance(FRAME), columns=[("High", "b")])
    np.testing.assert_array_equal(high.levels[:, 0], FRAME["b"] + 1)


def test_a_ticker_may_be_named_like_a_field():
    frame = FRAME.set_axis(["SPY", "LOW"], axis=1)
    for data in (yfinance(frame), yfinance(frame).swaplevel(axis=1), yfinance(frame)[["Close"]]):
        assert_holds(af.read_series(data), frame)


def test_rows_without_dates_keep_their_order_and_row_numbers_are_no_series():
    history = af.read_series(FRAME.set_axis(range(30_000, 30_006)))
    assert (history.dated, history.names, history.label(1)) == (False, ("a", "b"), "row 30001")
    np.testing.assert_array_equal(history.levels, FRAME)
    with pytest.raises(af.InputError, match="the Series 'a' has no dates"):
        af.read_series([A.reset_index(drop=True), FRAME["b"]])


def test_several_sources_join_by_date_and_a_dict_names_them(write):
    assert_holds(af.read_series([A[::-1], FRAME["b"][2:].tz_localize("UTC")]), FRAME[2:])
    file = write(FRAME["b"].rename("Close").to_csv())
    assert_holds(af.read_series({"a": A.rename("other"), "b": file}), FRAME)
    twins = af.read_series([A.rename(None), FRAME["b"].rename(None)])
    assert (twins.names, twins.source) == (("value", "value #2"), "Series 1 and Series 2")


def test_settings_come_as_a_dict_an_object_or_keywords():
    options = af.SeriesOptions(start="2020-01-14", columns="b")
    for history in (
        af.read_series(FRAME, {"from": "2020-01-14", "columns": "a"}, columns="b"),
        af.read_series(FRAME, reading=options),
        af.read_series(FRAME, start=DAYS.tz_localize("UTC")[1], columns=FRAME.columns[1:]),
        af.read_series(FRAME, options, end=DAYS.to_numpy()[-1]),
    ):
        assert_holds(history, FRAME[["b"]][1:])
    with pytest.raises(af.InputError, match="Did you mean 'columns'"):
        af.read_series(FRAME, {"colums": "a"})
    with pytest.raises(af.InputError, match="as one list"):
        af.read_series(A, A)


def test_what_was_read_does_not_follow_later_changes_to_the_frame():
    frame = FRAME.copy()
    history = af.read_series(frame, columns="a")
    frame.iloc[0, 1] = 99.0
    assert history.column("b").iloc[0] == np.pi


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (A.mask(A == 4, np.inf), r"the Series 'a', row 2020-01-16.* is infinite"),
        (FRAME.astype(object).mask(FRAME == 4, "x"), r"the DataFrame, row 2020-01-16.*'x' is not"),
        (pd.concat([A, 2 * A[:1]]), r"positions 0 and 6: two rows for 2020-01-13.*`duplicates="),
        (A.pct_change(), r"the Series 'a', row 2020-01-15.*above zero.*`returns="),
        (A.set_axis([f"0{day}/04/2020" for day in range(1, 7)]), "ambiguous.*`date_order="),
        (FRAME[:0], "the DataFrame has no rows"),
        (FRAME[[]], "the DataFrame has no columns"),
        (A * np.nan, "no column of numbers"),
        (A.map(lambda value: [value]), "no column of numbers"),
        (FRAME.T, "Transpose"),
        (A.to_numpy(), r"not numpy\.ndarray.*pandas\.Series\(prices, index=dates\)"),
        (list(A.to_numpy()), r"not list.*pandas\.Series"),
        ({"a": [1.0, 2.0]}, r"not dict.*pandas\.DataFrame"),
        (pa.table({"a": [1.0]}), r"\.to_pandas\(\)"),
        (io.StringIO("1"), "pandas.read_csv"),
    ],
)
def test_bad_data_is_refused_with_its_row_and_the_fix(data, words):
    with pytest.raises(af.InputError, match=words):
        af.read_series(data).changes("log")


def test_returns_are_compounded_when_they_are_said_to_be_returns():
    history = af.read_series(A.pct_change(), returns="simple")
    np.testing.assert_allclose(history.prices["a"], A / A.iloc[0])
    assert history.levels is None
    assert len(history.index) == len(history.returns) + 1


def test_a_series_is_a_table_of_its_labels_and_values():
    table = read_table(pd.Series({"x": 1.5, "y": "lots"}))
    assert list(table.text("name")) == ["x", "y"]
    with pytest.raises(af.InputError, match="the Series, row 'y', column 'value': 'lots'"):
        table.numbers("value")
    coded = read_table(pd.Series({7203: 5.0, 6758: 2.0}, name="mine"), names=("asset", "amount"))
    assert (list(coded.text("asset")), list(coded.numbers("amount"))) == (["7203", "6758"], [5, 2])
    bonds = read_table(pd.DataFrame({"maturity": DAYS[:1]}))
    assert (bonds.names, list(bonds.text("maturity"))) == (("maturity",), ["2020-01-13"])


def test_a_chain_comes_from_frames_of_calls_and_puts():
    side = pd.DataFrame(
        {"strike": [90, 110], "expiry": DAYS[-1], "iv": [0.1 + 0.2, 0.25], "openInterest": [5, 7]}
    )
    chain = read_chain({"calls": side, "puts": side[:1]}, 100, datetime.date(2020, 1, 13))
    assert list(chain.is_call) == [True, True, False]
    assert list(chain.volatility) == [0.1 + 0.2, 0.25, 0.1 + 0.2]
    np.testing.assert_array_equal(chain.years, 7 / 365)


def test_yields_come_from_a_frame_with_maturities_as_labels():
    history = read_yields(FRAME.set_axis([10, 0.5], axis=1)[::-1], {"start": "2020-01-14"})
    assert list(history.years) == [0.5, 10]
    np.testing.assert_array_equal(history.par, FRAME[["b", "a"]][1:] / 100)


@pytest.mark.parametrize("start", [pd.Timestamp("2020-01-13 14:30", tz="UTC"), pd.Timedelta("9h")])
def test_ticks_keep_their_nanoseconds(start):
    clock = start + pd.to_timedelta([1, 2, 10**9])
    trades = pd.DataFrame({"price": [10.0, 10.1, 10.2], "size": 100}, clock)
    quotes = pd.DataFrame({"bid": 9.9, "ask": 10.3}, clock)
    (session,) = read_ticks([quotes, trades]).sessions
    assert list(session.trades.clock - start.value) == [1, 2, 10**9]


def test_the_hash_differs_wherever_the_reading_could():
    different = [
        FRAME,
        FRAME[::-1],
        FRAME[["b", "a"]],
        FRAME.rename(columns={"a": "c"}),
        FRAME.rename_axis("day"),
        FRAME.shift(freq="1ns"),
        FRAME.tz_localize("UTC"),
        FRAME.tz_localize("UTC").tz_convert("Asia/Tokyo"),
        FRAME.astype("float32"),
        FRAME.map(repr),
        FRAME.mask(FRAME == 4),
        FRAME.mask(FRAME == 4, np.nextafter(4, 5)),
        FRAME.reset_index(drop=True),
        *(pd.Series(cells) for cells in (["a", "bc"], ["ab", "c"], [1, None], [None, 1])),
        pd.Series([None, None], dtype="Int64"),
        pd.Series([2**60 + 1, None], dtype="Int64"),
        pd.Series([1, 2], pd.Index([2**60 + 1, None], dtype="Int64")),
        pd.Series([3, None], pd.MultiIndex.from_tuples([("a", 1), (None, 2)]), dtype="category"),
        *(pd.Series([value]) for value in (1, 1.0, True, "1", -1, 2**64 - 1)),
    ]
    assert len(set(map(content_hash, different))) == len(different)
    assert [*map(content_hash, map(stored, different))] == [*map(content_hash, different)]


def test_the_hash_is_equal_for_equal_data_in_any_process():
    same = [FRAME.set_axis(DAYS.as_unit("s")), FRAME.T.T.copy(), FRAME.astype("Float64")]
    assert set(map(content_hash, same)) == {content_hash(FRAME)}
    data = "pd.DataFrame({'x': [1.5, None], 'y': ['é', 2]}, ['a', 'b'])"
    imports = "import pandas as pd; from aftershock.simulator.reporting.frames import content_hash"
    other = subprocess.check_output(
        [sys.executable, "-c", f"{imports}; print(content_hash({data}))"],
        env=os.environ | {"PYTHONHASHSEED": "7"},
        text=True,
    )
    assert other.strip() == content_hash(eval(data))


def test_an_inspected_frame_is_saved_with_what_repeats_it(tmp_path):
    found = af.inspect({"x": A.mask(A == 4), "y": FRAME["b"]}, reading={"start": "2020-01-14"})
    assert (found.rows, found.dropped, found.columns) == (4, 1, ("x", "y"))
    assert "The Series 'x' has 6 rows; dates are in its index" in repr(found.summary())
    ax = Figure().subplots()
    assert found.plot(ax=ax) is ax.figure
    np.testing.assert_array_equal([line.get_ydata() for line in ax.lines], found.to_frame().T)
    folder = found.save(tmp_path / "out")
    inputs = json.loads((folder / "input.json").read_text())["input"]
    files = {key: folder / name for key, name in inputs.pop("files").items()}
    assert_holds(af.read_series(files, inputs), found.to_frame())


@pytest.mark.parametrize("unit", ["simple", "log", "percent", "log-percent"])
@pytest.mark.parametrize("job", ["var", "backtest", "factors", "realism", "feedback"])
def test_prices_that_are_declared_as_returns_are_refused(job, unit):
    prices = af.read_series("sample:sp500", start="2015").prices
    with pytest.raises(af.InputError, match="looks like prices"):
        getattr(af, job)(prices, reading={"returns": unit})


def test_interest_that_is_never_negative_is_still_a_return():
    monthly = pd.Series(np.linspace(0.2, 0.6, 60), pd.date_range("2000-01", periods=60, freq="MS"))
    returns = af.read_series(monthly, returns="percent").returns
    assert returns[:, 0] == pytest.approx(monthly.to_numpy() / 100)
