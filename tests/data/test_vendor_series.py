"""Prices and returns in vendors' layouts, with invented figures, against the values written."""

import math
from statistics import NormalDist

import pandas as pd
import pytest

import aftershock as af

DAYS = pd.bdate_range("2023-03-01", periods=40)
CLOSES = [round(50 + 3 * math.sin(1.7 * n) + n / 10, 2) for n in range(800)]
VOLUMES = [1_200_000 + 10_000 * (n * 7 % 31) for n in range(800)]
RETURNS = [round(3 * math.sin(1.7 * n), 2) for n in range(40)]


def table(header, row, dates=DAYS, values=CLOSES, newest_first=False, footer="", comma=False):
    lines = []
    for day, close, volume in zip(dates, values, VOLUMES, strict=False):
        fields = {"d": day, "c": close, "v": volume, "unix": int(day.timestamp())}
        fields |= {"roc": day.year - 1911, "thai": day.year + 543, "reiwa": day.year - 2018}
        if not isinstance(close, str):
            fields |= {"o": round(close - 0.3, 2), "h": round(close + 1, 2)}
            fields |= {"l": round(close - 1, 2), "money": round(close * volume)}
        fields |= {"k": volume // 1000, "m": volume / 1e6, "wan": volume // 10_000}
        if comma:
            fields = {key: str(x).replace(".", ",") for key, x in fields.items()} | {"d": day}
        lines.append(row.format(**fields))
    return "\n".join([header, *(lines[::-1] if newest_first else lines), footer])


WEEK_OF_SEVEN = pd.date_range("2023-03-01", periods=40)
BARS = {
    "cryptodatadownload": table(
        "https://www.CryptoDataDownload.com\n"
        "Unix,Date,Symbol,Open,High,Low,Close,Volume QZX,Volume USDT,tradecount",
        "{unix}000,{d:%Y-%m-%d},QZXUSDT,{o},{h},{l},{c},{v},{money},900",
        newest_first=True,
    ),
    "cryptodatadownload-money-first": table(
        "unix,date,symbol,open,high,low,close,Volume USD,Volume QZX",
        "{unix},{d:%Y-%m-%d} 00:00:00,QZX/USD,{o},{h},{l},{c},{money},{v}",
    ),
    "cryptocompare": table(
        "time,high,low,open,volumefrom,volumeto,close", "{unix},{h},{l},{o},{v},{money},{c}"
    ),
    "twse": table(
        '"112年03月 9999 某某 各日成交資訊"\n'
        '"日期","成交股數","成交金額","開盤價","最高價","最低價","收盤價","漲跌價差","成交筆數",',
        '"{roc}/{d:%m/%d}","{v:,}","{money:,}","{o}","{h}","{l}","{c}","+0.10","4,757",',
        footer='"說明:"\n"符號說明"\n',
    ),
    "thailand": table(
        "Date,Open,High,Low,Close,Change,%Change,Volume (Shares),Value ('000 Baht)",
        '{d:%d/%m}/{thai},{o},{h},{l},{c},+0.1,+0.2,"{v:,}","{k:,}"',
        newest_first=True,
    ),
    "japan-era": table(
        "日付,始値,高値,安値,終値,出来高（千株）",
        "令和{reiwa}年{d.month}月{d.day}日,{o},{h},{l},{c},{k}",
    ),
    "nse": table(
        '"Date ","series ","OPEN ","HIGH ","LOW ","PREV. CLOSE ","ltp ","close ","vwap ","52W H ",'
        '"52W L ","VOLUME ","VALUE ","No of trades "',
        '"{d:%d-%b-%Y}","EQ","{o}","{h}","{l}","{o}","{h}","{c}","{o}","60","40",{v},"{money:,}",9',
        newest_first=True,
    ),
    "nse-archive": table(
        "Symbol,Series,Date,Prev Close,Open Price,High Price,Low Price,Last Price,Close Price,"
        "Average Price,Total Traded Quantity,Turnover,No. of Trades",
        "QZX,EQ,{d:%d-%b-%Y},{o},{o},{h},{l},{h},{c},{o},{v},{money},900",
    ),
    "nasdaq": table(
        "Date,Close/Last,Volume,Open,High,Low",
        "{d:%m/%d/%Y},${c},{v},${o},${h},${l}",
        newest_first=True,
    ),
    "investing-in-german": table(
        '"Datum","Zuletzt","Eröffn.","Hoch","Tief","Vol.","+/- %"',
        '"{d:%d.%m.%Y}","{c}","{o}","{h}","{l}","{m}M","0,20%"',
        comma=True,
    ),
    "investing-in-chinese": table(
        '"日期","收盘","开盘","高","低","交易量","涨跌幅"',
        '"{d.year}-{d.month}-{d.day}","{c}","{o}","{h}","{l}","{m}M","0.20%"',
    ),
    "china-in-ten-thousands": table(
        "日期,开盘价,最高价,最低价,收盘价,成交量(万股)", "{d:%Y-%m-%d},{o},{h},{l},{c},{wan}"
    ),
    "volume-in-thousands": table("Date,Close,Volume ('000)", "{d:%Y-%m-%d},{c},{k}"),
    "volume-in-000s": table("Date,Close,Volume (000s)", "{d:%Y-%m-%d},{c},{k}"),
    "volume-in-millions": table("Date,Close,Volume (mn)", "{d:%Y-%m-%d},{c},{m}"),
    "volume-beside-its-average": table(
        "time,open,high,low,close,Volume MA,Volume", "{unix},{o},{h},{l},{c},1300000,{v}"
    ),
    "metatrader": table(
        "<DATE>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>",
        "{d:%Y.%m.%d}\t{o}\t{h}\t{l}\t{c}\t900\t{v}\t2",
    ),
    "barchart": table(
        "Time,Open,High,Low,Latest,Change,%Change,Volume",
        "{d:%Y-%m-%d},{o},{h},{l},{c},0.1,+0.20%,{v}",
        newest_first=True,
        footer='"Downloaded from Barchart.com as of 05-05-2023 07:59am CDT"\n',
    ),
    "crsp": table(
        "PERMNO,date,TICKER,BIDLO,ASKHI,PRC,VOL,SHROUT",
        "90001,{d:%Y%m%d},QZX,{l},{h},{c},{v},5000",
    ),
    "sas-dates": table("date,close,volume", "{d:%d%b%Y},{c},{v}").upper(),
    "korea": table(
        "일자,종가,대비,등락률,시가,고가,저가,거래량,거래대금",
        "{d:%Y/%m/%d},{c},0.1,0.2,{o},{h},{l},{v},{money}",
    ),
}


@pytest.mark.parametrize("vendor", BARS)
def test_a_vendors_bars_give_their_dates_closes_and_volumes(write, vendor):
    history = af.read_series(write(BARS[vendor]))
    assert list(history.frame.index) == list(DAYS)
    assert history.frame.T.to_numpy().tolist() == [CLOSES[:40]]
    assert list(history.column("volume")) == pytest.approx(VOLUMES[:40])


@pytest.mark.parametrize(
    "header", ["snapped_at,price,market_cap,total_volume", "Date,Close,Market Cap,Volume (USD)"]
)
def test_a_volume_in_money_is_not_counted_as_units(cli, write, header):
    path = write(table(header, "{d:%Y-%m-%d} 00:00:00 UTC,{c},9000000000,{money}", WEEK_OF_SEVEN))
    assert af.read_series(path).frame.T.to_numpy().tolist() == [CLOSES[:40]]
    assert min(VOLUMES) <= cli("liquidity", path, "--json").json["daily_volume"] <= max(VOLUMES)


def holed(values, *codes):
    """The values with codes in rows 3, 4 and so on, and the values without those rows."""
    return [*values[:3], *codes, *values[3 + len(codes) : 40]], [
        *values[:3],
        *values[3 + len(codes) : 40],
    ]


FRACTIONS = [round(r / 100, 4) for r in RETURNS]
PERCENT, SIMPLE = {"returns": "percent"}, {"returns": "simple", "columns": "RET"}
PLAIN = ("Date,Close", "{d:%Y-%m-%d},{c}")
CRSP = ("PERMNO,date,RET", "90001,{d:%Y%m%d},{c}")
GAPS = {
    "french": ((",Mills", "{d:%Y%m%d},{c:>8}"), holed(RETURNS, "-99.99", "-999"), PERCENT),
    "french-divided-by-100": (CRSP, holed(FRACTIONS, "-0.9999", "-0.9999"), SIMPLE),
    "crsp-numbers": (CRSP, holed(FRACTIONS, "-66.0", "-77.0", "-88.0", "-99.0"), SIMPLE),
    "crsp-letters": (CRSP, holed(FRACTIONS, "B", "C"), SIMPLE | {"missing": "B,C"}),
    "nines": (PLAIN, holed(CLOSES, "-9999", "-9999"), {}),
    "nines-with-decimals": (PLAIN, holed(CLOSES, "-999.99"), {}),
    "zero-by-option": (PLAIN, holed(CLOSES, "0", "0.00"), {"missing": "0"}),
    "eurostat-and-oecd": (PLAIN, holed(CLOSES, ":", ".."), {}),
    "bloomberg": (PLAIN, holed(CLOSES, "#N/A N/A", "#N/A Field Not Applicable"), {}),
    "datastream": (PLAIN, holed(CLOSES, "NA", "#NA"), {}),
    "twse": (PLAIN, holed(CLOSES, "--", "--"), {}),
    "a-price-of-999-is-a-price": (PLAIN, ([c + 950 for c in [49.0, 49.99, *CLOSES[:38]]],) * 2, {}),
    "a-spread-of-minus-99-is-a-spread": (
        PLAIN,
        ([-99.0, -99.9, *(round(-2 * c, 2) for c in CLOSES[:38])],) * 2,
        {},
    ),
    "a-code-taken-as-a-figure": (
        PLAIN,
        (holed(RETURNS, -99.99)[0],) * 2,
        PERCENT | {"missing": "none"},
    ),
}


@pytest.mark.parametrize("vendor", GAPS)
def test_codes_for_missing_values_are_gaps_and_figures_are_not(write, vendor):
    layout, (written, kept), settings = GAPS[vendor]
    frame = af.read_series(write(table(*layout, values=written)), **settings).frame
    assert frame.T.to_numpy().tolist() == [pytest.approx(kept)]


NOT_PRICES = {
    "zero": (PLAIN, holed(CLOSES, "0")[0], "--missing"),
    "minus-one": (PLAIN, holed(CLOSES, "-1")[0], "--missing"),
    "positive-nines": (PLAIN, holed(CLOSES, "99999.99", "99999.99")[0], "--missing"),
    "crsp-midpoint": (("date,PRC", PLAIN[1]), holed(CLOSES, -CLOSES[3])[0], "2023-03-06"),
}


@pytest.mark.parametrize("code", NOT_PRICES)
def test_a_code_among_prices_never_becomes_a_loss(cli, write, code):
    layout, written, remedy = NOT_PRICES[code]
    outcome = cli("var", write(table(*layout, values=written)), "--confidence", 0.95, "--json")
    if outcome.status:
        assert remedy in outcome.error
    else:
        assert outcome.json["es"] < 0.15 or remedy in " ".join(outcome.json["warnings"])


def trading(mask, count=600, holidays=()):
    return pd.bdate_range("2021-01-03", periods=count, freq="C", weekmask=mask, holidays=holidays)


CALENDARS = {
    "coins": (pd.date_range("2021-01-01", periods=500), 365),
    "coins-with-outages": (pd.date_range("2021-01-01", periods=500).delete([40, 41, 300]), 365),
    "riyadh": (trading("Sun Mon Tue Wed Thu"), 252),
    "currencies-with-sundays": (trading("Sun Mon Tue Wed Thu Fri"), 312),
    "mumbai-with-a-saturday-session": (DAYS.union([pd.Timestamp("2023-03-18")]), 252),
    "an-exchange-shut-for-months": (trading("Mon Tue Wed Thu Fri").delete(slice(200, 300)), 252),
    "weekly": (pd.date_range("2021-01-01", periods=120, freq="W-FRI"), 52),
    "fortnightly": (pd.date_range("2021-01-01", periods=60, freq="2W-FRI"), 26),
    "month-ends": (pd.date_range("2015-01-01", periods=60, freq="BME"), 12),
    "quarters": (pd.date_range("2005-01-01", periods=60, freq="QS"), 4),
}


@pytest.mark.parametrize("calendar", CALENDARS)
def test_a_year_has_as_many_rows_as_the_calendar_shows(cli, write, calendar):
    dates, rows = CALENDARS[calendar]
    path = write(table(*PLAIN, dates))
    assert af.read_series(path).rows_per_year == pytest.approx(rows, rel=0.04)
    answer = cli("var", path, "--method", "normal", "--volatility", 0.2, "--json").json
    assert answer["var"] == pytest.approx(NormalDist().inv_cdf(0.99) * 0.2 / rows**0.5, rel=0.03)


def test_coins_joined_with_shares_have_the_year_of_shares(write):
    files = [write(table(*PLAIN, WEEK_OF_SEVEN), "coin.csv"), write(table(*PLAIN), "share.csv")]
    assert af.read_series(files).rows_per_year == pytest.approx(252, rel=0.04)


def test_weekends_without_a_value_do_not_lengthen_the_year(write):
    values = [
        c if day.weekday() < 5 else "." for day, c in zip(WEEK_OF_SEVEN, CLOSES, strict=False)
    ]
    path = write(table(*PLAIN, WEEK_OF_SEVEN, values))
    assert af.read_series(path).rows_per_year == pytest.approx(252, rel=0.04)


MONTHS = pd.date_range("2019-01-01", periods=30, freq="MS")
NEW_ERA = pd.bdate_range("2019-04-15", periods=20)
ROC_CENTURY = pd.bdate_range("2010-12-15", periods=30)
HOURS = pd.date_range("2023-03-01", periods=30, freq="h")
DATES = {
    "imf-months": (MONTHS, [f"{d.year}M{d.month}" for d in MONTHS]),
    "sdmx-months": (MONTHS, [f"{d:%Y-M%m}" for d in MONTHS]),
    "shiller-months": (MONTHS, [f"{d:%Y.%m}".rstrip("0") for d in MONTHS]),
    "heisei-into-reiwa": (
        NEW_ERA,
        [f"{'H31' if d.month == 4 else 'R1'}.{d.month}.{d.day}" for d in NEW_ERA],
    ),
    "first-year-of-an-era": (
        NEW_ERA,
        [f"{'平成31' if d.month == 4 else '令和元'}年{d.month}月{d.day}日" for d in NEW_ERA],
    ),
    "taiwan-into-year-100": (ROC_CENTURY, [f"{d.year - 1911}/{d:%m/%d}" for d in ROC_CENTURY]),
    "taiwan-compact": (DAYS, [f"112{d:%m%d}" for d in DAYS]),
    "thai-iso": (DAYS, [f"2566-{d:%m-%d}" for d in DAYS]),
    "korean": (DAYS, [f"{d:%Y}년 {d:%m}월 {d:%d}일" for d in DAYS]),
    "hours-am-pm": (HOURS, [f"{d:%Y-%m-%d %I-%p}" for d in HOURS]),
}


@pytest.mark.parametrize("spelling", DATES)
def test_dates_of_other_calendars_and_spellings_are_read(write, spelling):
    dates, written = DATES[spelling]
    text = "Date,Close\n" + "".join(f"{d},{c}\n" for d, c in zip(written, CLOSES, strict=False))
    frame = af.read_series(write(text)).frame
    assert list(frame.index) == list(dates)
    assert frame.T.to_numpy().tolist() == [CLOSES[: len(dates)]]
