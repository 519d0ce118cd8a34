"""One invented history, written in every way that people write it, must read the same."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aftershock.simulator.data import read_series

DATES = pd.bdate_range("2021-02-22", periods=30)
CLOSE = np.round(1500 + 40 * np.sin(np.arange(30)) + np.arange(30) * 1.25, 2)
OPEN = np.round(CLOSE + 7 * np.cos(2.0 * np.arange(30)), 2)
FRAME = pd.DataFrame(
    {"Open": OPEN, "High": CLOSE + 9, "Low": CLOSE - 9, "Close": CLOSE, "Volume": 52_000.0},
    DATES.rename("Date"),
)
HEADER = ["Date", *FRAME.columns]
SWAP = str.maketrans(",.", ".,")


def text(header=HEADER, date="%Y-%m-%d", number="{:.2f}".format, separator=",", step=1):
    spell = date if callable(date) else lambda day: day.strftime(date)
    rows = [[spell(day), *map(number, row)] for day, *row in FRAME.itertuples()][::step]
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator="\n").writerows([header, *rows])
    return out.getvalue().lstrip("\n")


def assert_is_the_history(path, **settings):
    series = read_series(path, **settings)
    assert list(series.frame.index) == list(DATES)
    np.testing.assert_allclose(series.frame.to_numpy(), CLOSE[:, None], rtol=1e-14)
    assert series.dropped == 0


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(write, encoding):
    path = write(text(["Date", "Ouv.", "Haut", "Bas", "Clôture", "Vol."]), encoding=encoding)
    assert_is_the_history(path)
    assert list(read_series(path).frame) == ["Clôture"]


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Datum Eröffnung Hoch Tief Schlusskurs Umsatz", "cp1252"),
        ("Data Otwarcie Najwyższy Najniższy Zamknięcie Wolumen", "cp1250"),
        ("Дата Открытие Максимум Минимум Закрытие Объём", "cp1251"),
        ("日付 始値 高値 安値 終値 出来高", "cp932"),
        ("日期 开盘价 最高价 最低价 收盘价 成交量", "gbk"),
        ("날짜 시가 고가 저가 종가 거래량", "cp949"),
        ("DATE OPEN HIGH LOW CLOSE VOLUME", "ascii"),
        ("<DATE> <OPEN> <HIGH> <LOW> <CLOSE> <VOL>", "ascii"),
        ("Dyddiad Agor Uchel Isel Cau Cyfaint", "ascii"),
        ("Ημέρα Άνοιγμα Υψηλό Χαμηλό Κλείσιμο Όγκος", "cp1253"),
    ],
)
def test_header_languages_in_their_code_pages(write, header, encoding):
    path = write(text(header.split(), separator=";"), encoding=encoding)
    assert_is_the_history(path)
    assert list(read_series(path).frame) == [header.split()[4]]


def german(day):
    return f"{day.day}. {['Februar', 'März', 'April'][day.month - 2]} {day.year}"


def spanish(day):
    weekday = ["lun", "mar", "mié", "jue", "vie"][day.weekday()]
    return f"{weekday}., {day.day} de {['febrero', 'marzo', 'abril'][day.month - 2]} de {day.year}"


@pytest.mark.parametrize(
    "date",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d-%m-%Y"),
        *("%d/%m/%y", "%m/%d/%y", "%y/%m/%d", "%d.%m.%y", "%d-%b-%y", "%d%b%Y", "%d %B %Y"),
        *("%b %d, %Y", "%A, %B %d, %Y", "%a %d/%m/%Y", "%Y年%m月%d日", "%Y-%b-%d"),
        *("%Y-%m-%d 16:00:00", "%Y-%m-%dT00:00:00Z", "%Y-%m-%d 00:00:00+09:00"),
        *("%Y-%m-%d 22:30:00-05:00", "%m/%d/%Y 4:00 PM", "%Y-%m-%d 16:00:00 EST"),
        *("%Y-%m-%dT00:00:00.000+0100", "%Y-%m-%d 00:00:00 America/New_York"),
        *("%a %b %d %Y 00:00:00 GMT+0100 (Central European Time)", "%Y%m%d 16:00"),
        german,
        spanish,
        lambda day: f"{day.day} {['февр.', 'марта', 'апр.'][day.month - 2]} {day.year} г.",
        lambda day: f"{day:%Y/%m/%d}({'月火水木金'[day.weekday()]})",
        lambda day: (day - pd.Timestamp("1899-12-30")).days,
        lambda day: day.value // 10**9,
        lambda day: day.value // 10**6,
        lambda day: day.value,
        lambda day: day.tz_localize("America/New_York").isoformat(),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_date_spellings_oldest_or_newest_first(write, date, step):
    assert_is_the_history(write(text(date=date, step=step)))


@pytest.mark.parametrize(
    "number",
    [
        *(form.format for form in ("{:,.2f}", "${:,.2f}", "{:.2f} €", "USD {:.2f}", "{:.8e}")),
        lambda x: f"{x:.2f}".translate(SWAP),
        lambda x: f"{x:,.2f} €".translate(SWAP),
        lambda x: f"{x:,.2f}".replace(",", "\u202f").translate(SWAP),
        lambda x: f"CHF {x:,.2f}".replace(",", "'"),
        lambda x: f"  {x:.2f} ",
    ],
)
@pytest.mark.parametrize("separator", ",;\t|")
def test_number_spellings_and_separators(write, number, separator):
    assert_is_the_history(write(text(number=number, separator=separator)))


@pytest.mark.parametrize("header", [HEADER, []])
@pytest.mark.parametrize(
    "layout",
    [
        "Invented index, daily\n\n{}",
        "Exported,2024-05-17\nRows,30\nCurrency,EUR\n\n{}",
        "2024-05-17\n{}",
        "# one\n# two, three\n{}",
        "{}\n\n,,,,,\n   \n",
        "{}Total,1,2,3,4,5\n",
        "{}Average,1,2,3,4,5\n",
        '{}\nSource: nobody, 2024\n"All rights reserved,\nfor ever"\n',
        "{}Downloaded on 2024-05-17\n",
        "{}30 rows\n",
        "```csv\n{}```\n",
        "sep=,\n{}",
    ],
)
def test_titles_and_footers_with_or_without_a_header(write, layout, header):
    assert_is_the_history(write(layout.format(text(header))))


@pytest.mark.parametrize("layout", ["{}", "My prices\n\n{}", "Source,Nobody\n\n{}Source: me\n"])
@pytest.mark.parametrize("header", ["Date,Close\n", "Dyddiad,Pris\n", ",SPX\n", ""])
def test_two_column_files(write, layout, header):
    body = FRAME["Close"].to_csv(header=False)
    assert_is_the_history(write(layout.format(header + body)))


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\n\n", ",\n", "\r\r\n"])
def test_line_endings(write, ending):
    assert_is_the_history(write(text().replace("\n", ending)))


def test_tables_as_other_programs_print_them(write):
    assert_is_the_history(write(FRAME.reset_index().to_csv()))
    assert_is_the_history(write(FRAME.to_csv(index_label=False)))
    assert_is_the_history(write(FRAME.add_prefix("SPY.").to_csv()))
    assert_is_the_history(write(FRAME.reset_index().to_string(index=False)))
    assert_is_the_history(write(FRAME.reset_index().iloc[:, ::-1].to_csv(index=False)))
    assert_is_the_history(write(FRAME[:10].to_csv() + FRAME[10:].to_csv()))
    assert_is_the_history(write(FRAME.sample(frac=1, random_state=0).to_csv()))
    lines = [f"| {line} |" for line in text(separator="|").splitlines()]
    assert_is_the_history(write("\n".join([lines[0], "|---" * 6 + "|", *lines[1:]])))


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
def test_compression_is_told_by_content(write, library):
    assert_is_the_history(write(library.compress(text().encode("utf-16")), "prices.dat"))


def test_a_zip_of_one_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "prices.zip", "w") as archive:
        archive.writestr("inside.csv", text())
    assert_is_the_history(tmp_path / "prices.zip")


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo", "America/New_York"])
@pytest.mark.parametrize("name", ["Date", None])
def test_parquet_keeps_the_local_date(tmp_path, zone, name):
    FRAME.tz_localize(zone).rename_axis(name).to_parquet(tmp_path / "prices.parquet")
    assert_is_the_history(tmp_path / "prices.parquet")


def test_a_workbook_is_read_past_its_cover_sheet_and_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Invented prices"])
    for title, scale in (("Prices", 1), ("Doubled", 2)):
        sheet = book.create_sheet(title)
        for row in [["Index"], [], HEADER, *(FRAME * scale).itertuples()]:
            sheet.append([None, *row])
    book.save(path := tmp_path / "prices.xlsx")
    assert_is_the_history(path)
    assert "`sheet`" in read_series(path).notes[0]
    for sheet in ("doubled", 3):
        assert read_series(path, sheet=sheet).frame.iloc[0, 0] == 2 * CLOSE[0]


@given(
    cents=st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=12),
    separator=st.sampled_from(",;\t"),
    comma=st.booleans(),
    form=st.sampled_from(["{:.2f}", "{:,.2f}", "{:,.2f} kr"]),
)
def test_any_amounts_come_back_as_written(tmp_path_factory, cents, separator, comma, form):
    cells = [form.format(amount / 100).translate(SWAP if comma else {}) for amount in cents]
    path = tmp_path_factory.mktemp("amounts") / "amounts.csv"
    pd.Series(cells, DATES[: len(cells)], name="P&L").to_csv(path, sep=separator)
    assert read_series(path).frame["P&L"].tolist() == [amount / 100 for amount in cents]


def test_year_month_and_day_may_be_three_columns(write):
    assert_is_the_history(write(text(["Day,Month,Year", *HEADER[1:]], "%d,%m,%Y").replace('"', "")))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "spell",
    [lambda day: f"{day:%m/%d/%y}", lambda day: f"{day:%d-%b-%y}", lambda day: day.value // 10**9],
)
def test_a_century_of_history_keeps_its_years(write, spell, step):
    days = pd.date_range("1928-02-29", "2023-12-31", freq="200D")
    rows = "".join(f"{spell(day)},5\n" for day in days[::step])
    assert list(read_series(write(f"Date,Close\n{rows}")).frame.index) == list(days)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("order", "taken"),
    [("ohlcv", "c"), ("cohl", "c"), ("chlov", "c"), ("ohlcav", "a")],
)
def test_without_a_header_the_close_is_found_in_each_vendors_order(write, order, taken, step):
    rng = np.random.default_rng(0)
    close = 100 * np.exp(rng.normal(0, 0.01, 61).cumsum())
    start, close = close[:-1] * np.exp(rng.normal(0, 0.003, 60)), close[1:]
    high, low = np.maximum(start, close) + 0.2, np.minimum(start, close) - 0.2
    adjusted = close * np.repeat([0.99, 1], 30)
    bars = {"o": start, "h": high, "l": low, "c": close, "a": adjusted, "v": 5000}
    frame = pd.DataFrame(bars, pd.bdate_range("2021", periods=60))
    series = read_series(write(frame[list(order)][::step].to_csv(header=False)))
    np.testing.assert_allclose(series.frame, frame[[taken]])
    assert "`columns` chooses another" in series.notes[0]
