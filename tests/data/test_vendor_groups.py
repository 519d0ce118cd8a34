"""Vendors' files, with invented figures, whose rows do not all belong together."""

import math
from datetime import date

import pandas as pd
import pytest

import aftershock as af

APRIL = date(2023, 4, 21)
LEGS = [
    ("C", 0.95, 0.28, 1200),
    ("C", 1.05, 0.24, 2600),
    ("P", 0.95, 0.3, 900),
    ("P", 1, 0.27, 600),
]


def legs(row, root="QZX", spot=101.4, centre=100, day="2023-03-01", expiry=APRIL, **more):
    """Rows of four options, and their textbook gamma in money per 1%."""
    text, total = "", 0.0
    for cp, moneyness, iv, oi in LEGS:
        k = round(centre * moneyness, 2)
        spread = iv * math.sqrt((expiry - date.fromisoformat(day)).days / 365)
        d1 = math.log(spot / k) / spread + spread / 2
        density = math.exp(-(d1**2) / 2) / math.sqrt(2 * math.pi)
        total += (1 if cp == "C" else -1) * oi * more.get("size", 100) * spot * density / spread
        fields = {"osi": f"{expiry:%y%m%d}{cp}{round(k * 1000):08d}", "k1000": round(k * 1000)}
        fields |= {"root": root, "spot": spot, "day": date.fromisoformat(day), "e": expiry, "k": k}
        fields |= {"cp": cp, "word": {"C": "call", "P": "put"}[cp], "iv": iv, "oi": oi}
        text += row.format(**fields, **more, pct=round(100 * iv, 2)) + "\n"
    return text, total / 100


def chain(layout, *parts):
    return layout[0] + "\n" + "".join(legs(layout[1], **part)[0] for part in parts)


def gamma(**part):
    return legs("", **part)[1]


DATASHOP = (
    "underlying_symbol,quote_datetime,root,expiration,strike,option_type,bid,ask,underlying_bid,"
    "underlying_ask,active_underlying_price,implied_volatility,open_interest",
    "{under},{day} {time},{root},{e},{k},{cp},1,2,{spot},{spot},{spot},{iv},{oi}",
)
CLOSE = {"under": "QZX", "time": "16:00:00"}
OPTIONMETRICS = (
    "secid,date,exdate,cp_flag,strike_price,best_bid,best_offer,open_interest,impl_volatility",
    "{secid},{day:%Y%m%d},{e:%Y%m%d},{cp},{k1000},1,2,{oi},{iv}",
)
HISTORICAL = (
    "UnderlyingSymbol,UnderlyingPrice,Exchange,OptionSymbol,OptionExt,Type,Expiration,DataDate,"
    "Strike,Last,Bid,Ask,Volume,OpenInterest,IV",
    "{root},{spot},*,{root}{osi},,{word},{e:%m/%d/%Y},{day:%m/%d/%Y},{k},1,1,2,7,{oi},{iv}",
)
ALPHA_VANTAGE = (
    "contractID,symbol,expiration,strike,type,open_interest,date,implied_volatility",
    "{root}{osi},{root},{e},{k},{word},{oi},{day},{iv}",
)
YFINANCE = (
    "contractSymbol,lastTradeDate,strike,openInterest,impliedVolatility,contractSize,currency",
    "{root}{osi},{day} 20:59:00+00:00,{k},{oi},{iv},REGULAR,USD",
)
TARDIS = (
    "exchange,symbol,timestamp,type,strike_price,expiration,open_interest,mark_iv,underlying_price",
    "deribit,{root}-21APR23-{k:.0f}-{cp},1677657600000000,{word},{k},1682064000000000,{oi},{pct},"
    "{spot}",
)
SNAPSHOTS = (
    "{stamp},expiration,strike,type,underlying_price,iv,open_interest",
    "{day},{e},{k},{word},{spot},{iv},{oi}",
)
OTHER = {"root": "WVY", "spot": 98.2, "centre": 97}
LATER = {"day": "2023-03-02", "spot": 104.0}
ETHER = {"root": "ETH", "spot": 1620, "centre": 1600, "size": 1}
SPOT, MDY = ["--spot", 101.4], ["--date-order", "mdy"]

# The file, the flags that it needs anyway, the choice among its groups, and that group's gamma.
MIXED = {
    "datashop-days": (
        chain(DATASHOP, CLOSE, CLOSE | LATER),
        [],
        ["--date", "2023-03-02"],
        gamma(**LATER),
    ),
    "datashop-underlyings": (
        chain(DATASHOP, CLOSE, CLOSE | OTHER | {"under": "^WVY"}),
        [],
        ["--select", "WVY"],
        gamma(**OTHER),
    ),
    "optionmetrics-secids": (
        chain(OPTIONMETRICS, {"secid": 900001}, {"secid": 900002, **OTHER}),
        SPOT,
        ["--select", "900001"],
        gamma(),
    ),
    "optionmetrics-days": (
        chain(OPTIONMETRICS, {"secid": 900001}, {"secid": 900001, **LATER}),
        SPOT,
        ["--date", "2023-03-01"],
        gamma(),
    ),
    "historical-underlyings": (chain(HISTORICAL, {}, OTHER), MDY, ["--select", "qzx"], gamma()),
    "historical-days": (
        chain(HISTORICAL, {}, LATER),
        MDY,
        ["--date", "2023-03-02"],
        gamma(**LATER),
    ),
    "one-ticker-begins-another": (
        chain(ALPHA_VANTAGE, {}, OTHER | {"root": "QZXW"}),
        SPOT,
        ["--select", "QZX"],
        gamma(),
    ),
    "yfinance-underlyings": (chain(YFINANCE, {}, OTHER), SPOT, ["--select", "QZX"], gamma()),
    "tardis-coins": (
        chain(TARDIS, {"root": "BTC", "spot": 20280, "centre": 20000}, ETHER),
        ["--contract-size", 1],
        ["--select", "ETH"],
        gamma(**ETHER),
    ),
    **{
        f"days-under-{stamp}": (
            chain((SNAPSHOTS[0].format(stamp=stamp), SNAPSHOTS[1]), {}, LATER | {"centre": 102}),
            [],
            ["--date", "2023-03-01"],
            gamma(),
        )
        for stamp in ("snapshot_date", "as_of", "t_date")
    },
}


@pytest.mark.parametrize("vendor", MIXED)
def test_a_mixed_chain_asks_which_part_and_then_gives_its_gamma(cli, write, vendor):
    text, flags, choice, expected = MIXED[vendor]
    path = write(text, "chain.csv")
    assert choice[0] in cli("gamma", path, *flags, "--json").error
    answer = cli("gamma", path, *flags, *choice, "--json").json
    assert answer["gamma"] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("flags", "spot"),
    [([], 101.4), (["--date", "2023-03-01"], 101.4), (["--date", "2023-03-01 15:00"], 97.0)],
)
def test_one_snapshot_of_a_day_is_used_and_by_default_the_last(cli, write, flags, spot):
    text = chain(DATASHOP, CLOSE | {"time": "15:00:00", "spot": 97.0}, CLOSE)
    answer = cli("gamma", write(text, "chain.csv"), *flags, "--json").json
    assert answer["gamma"] == pytest.approx(gamma(spot=spot), rel=0.005)


JUNE = {"expiry": date(2023, 6, 16)}
WHOLE = {
    "weekly-and-monthly-roots": (
        chain(DATASHOP, *(CLOSE | {"under": "^SPX", "root": root} for root in ("SPX", "SPXW"))),
        [],
        2 * gamma(),
    ),
    "roots-from-before-2010": (
        chain(DATASHOP, CLOSE | {"root": "JQA"}, CLOSE | JUNE | {"root": "ZKB"}),
        [],
        gamma() + gamma(**JUNE),
    ),
    "yfinance-index-roots": (
        chain(YFINANCE, {"root": "NDX"}, JUNE | {"root": "NDXP"}),
        SPOT,
        gamma() + gamma(**JUNE),
    ),
    "yfinance-with-stale-trades": (
        chain(YFINANCE, {}) + legs(YFINANCE[1], day="2023-02-24", **JUNE)[0],
        SPOT,
        gamma() + gamma(**JUNE),
    ),
    "a-download-that-took-a-minute": (
        chain(DATASHOP, CLOSE | {"time": "15:58:41"}, CLOSE | JUNE | {"time": "15:59:37"}),
        [],
        gamma() + gamma(**JUNE),
    ),
    "a-spot-that-ticked-meanwhile": (
        chain(HISTORICAL, {}, JUNE | {"spot": 101.41}),
        MDY,
        gamma() + gamma(**JUNE),
    ),
    "contracts-of-two-sizes": (
        chain(
            (
                OPTIONMETRICS[0] + ",optionid,contract_size",
                OPTIONMETRICS[1] + ",{size}{k1000}{oi},{size}",
            ),
            {"secid": 900001, "size": 100},
            {"secid": 900001, "size": 10},
        ),
        SPOT,
        1.1 * gamma(),
    ),
}


@pytest.mark.parametrize("vendor", WHOLE)
def test_parts_of_one_chain_are_added_up(cli, write, vendor):
    text, flags, expected = WHOLE[vendor]
    answer = cli("gamma", write(text, "chain.csv"), *flags, "--json").json
    assert answer["gamma"] == pytest.approx(expected, rel=0.005)


ADJUSTED = {
    "datashop": chain(DATASHOP, CLOSE, CLOSE | {"root": "QZX1", "centre": 98}),
    "yfinance": chain(YFINANCE, {}, {"root": "QZX1", "centre": 98}),
    "optionmetrics": chain(
        (OPTIONMETRICS[0] + ",ss_flag", OPTIONMETRICS[1] + ",{flag}"),
        {"secid": 900001, "flag": 0},
        {"secid": 900001, "flag": 1, "centre": 98},
    ),
}


@pytest.mark.parametrize("vendor", ADJUSTED)
def test_adjusted_contracts_are_not_taken_for_standard_ones(cli, write, vendor):
    outcome = cli("gamma", write(ADJUSTED[vendor], "chain.csv"), *SPOT, "--json")
    if outcome.status:
        assert "--select" in outcome.error
    else:
        assert outcome.json["gamma"] == pytest.approx(gamma(), rel=0.005)


@pytest.mark.parametrize("second", [LATER, OTHER], ids=["day", "underlying"])
def test_files_of_different_chains_are_not_pooled(cli, write, second):
    files = write(chain(HISTORICAL, {}), "a.csv"), write(chain(HISTORICAL, second), "b.csv")
    assert ("--date" if second is LATER else "--select") in cli("gamma", *files, *MDY).error


DAYS = pd.bdate_range("2023-03-01", periods=24)
MONTHS = pd.date_range("2019-01-01", periods=24, freq="MS")
YEARS = pd.date_range("2019-01-01", periods=2, freq="YS")
A = [round(50 + 3 * math.sin(1.7 * n) + n / 10, 2) for n in range(24)]
B = [round(21 + 2 * math.cos(2.3 * n), 2) for n in range(24)]
UP, DOWN = [round(a - 51, 2) for a in A], [round(b - 21.5, 2) for b in B]


def lines(row, dates, *columns):
    return "".join(row.format(*cells) + "\n" for cells in zip(dates, *columns, strict=False))


def interleaved(*blocks):
    return "".join(map("".join, zip(*(b.splitlines(True) for b in blocks), strict=True)))


FRENCH = (
    "This file was created from an invented database.\n"
    "Missing data are indicated by -99.99 or -999.\n\n\n"
    "  Average Value Weighted Returns -- Monthly\n,Mills,Works\n"
    + lines("{:%Y%m},{:7.2f},{:7.2f}", MONTHS, UP, DOWN)
    + "\n\n  Average Equal Weighted Returns -- Monthly\n,Mills,Works\n"
    + lines("{:%Y%m},{:7.2f},{:7.2f}", MONTHS, DOWN, UP)
    + "\n\n  Average Value Weighted Returns -- Annual\n,Mills,Works\n"
    + lines("  {:%Y},{:7.2f},{:7.2f}", YEARS, A, B)
    + "\n\n  Number of Firms in Portfolios\n,Mills,Works\n"
    + lines("{:%Y%m},     31,     12", MONTHS)
    + "\nCopyright 2021 Nobody\n"
)
ONS = (
    '"Title","Invented index"\n"CDID","QZ9X"\n"Source dataset ID","MM99"\n"PreUnit",""\n'
    '"Unit","Index, base year = 100"\n"Release date","20-01-2021"\n"Important notes",\n'
    + lines('"{:%Y}","{}"', YEARS, B)
    + lines('"{0.year} Q{0.quarter}","{1}"', MONTHS[::3], B)
    + lines('"{:%Y %b}","{}"', MONTHS, A).upper()
)
PAGE = "Invented Bank plc,,Page {} of 2\nDate,Close,Volume\n"
BARS = "{0:%Y-%m-%d},{1},{1},{1},{1},1000"
PERCENT = {"returns": "percent", "columns": "Mills"}

STACKED = {
    "french-first": (FRENCH, PERCENT, UP),
    "french-by-title": (FRENCH, PERCENT | {"select": "equal"}, DOWN),
    "french-by-number": (FRENCH, PERCENT | {"select": "3"}, A[:2]),
    "french-text": (FRENCH.replace(",", " "), PERCENT | {"select": "equal"}, DOWN),
    "french-resaved-by-a-spreadsheet": (
        "".join(line + "," * (2 - line.count(",")) + "\n" for line in FRENCH.splitlines()),
        PERCENT | {"select": "equal"},
        DOWN,
    ),
    "ons-months": (ONS, {"select": "3"}, A),
    "ons-quarters": (ONS, {"select": "quarters"}, B[:8]),
    "paged-report": (
        PAGE.format(1)
        + lines("{:%Y-%m-%d},{},900", DAYS[:12], A)
        + "\n\f"
        + PAGE.format(2)
        + lines("{:%Y-%m-%d},{},900", DAYS[12:], A[12:]),
        {},
        A,
    ),
    "downloads-joined-newest-first": (
        "".join(
            "Date,Open,High,Low,Close,Volume\n" + lines(BARS, DAYS[part], A[part])
            for part in (slice(12, None), slice(12))
        ),
        {},
        A,
    ),
    "a-blank-line-each-week": (
        "Date,Close\n"
        + "\n".join(lines("{:%Y-%m-%d},{}", DAYS[n : n + 5], A[n:]) for n in range(0, 24, 5)),
        {},
        A,
    ),
    "a-title-for-each-month": (
        "".join(
            f"{title}\nDate,Close\n" + lines("{:%Y-%m-%d},{}", DAYS[part], A[part]) + "\n"
            for title, part in (("March 2023", slice(23)), ("April 2023", slice(23, None)))
        ),
        {},
        A,
    ),
    "a-table-for-each-fund": (
        "".join(
            f"{title}\nDate,NAV\n" + lines("{:%Y-%m-%d},{}", DAYS, values) + "\n"
            for title, values in (("Growth Fund", A), ("Income Fund", B))
        ),
        {"select": "income"},
        B,
    ),
    "prices-over-distributions": (
        "Date,NAV\n"
        + lines("{:%Y-%m-%d},{}", DAYS, A)
        + "\nDistributions\nEx-Date,Amount\n2022-09-15,0.31\n2022-12-15,0.33\n",
        {},
        A,
    ),
}


@pytest.mark.parametrize("vendor", STACKED)
def test_stacked_tables_are_kept_apart_and_pages_are_joined(write, vendor):
    text, settings, values = STACKED[vendor]
    frame = af.read_series(write(text), **settings).frame
    assert frame.T.to_numpy().tolist() == [pytest.approx(values)]


def two(header, row, first, second, mix=False, dates=DAYS):
    blocks = [lines(row.replace("@", key), dates, v) for key, v in ((first, A), (second, B))]
    return header + "\n" + (interleaved(*blocks) if mix else "".join(blocks)), [first, second]


LONG = {
    "crsp": two("PERMNO,date,PRC,VOL", "@,{:%Y%m%d},{},900", "90001", "90002"),
    "crsp-with-tickers": two(
        "PERMNO,date,SHRCD,TICKER,PRC,VOL", "@,{:%Y%m%d},11,QZX,{},900", "90001", "90002"
    ),
    "compustat-issues": two(
        "gvkey,iid,datadate,conm,cshtrd,prccd", "099001,@,{:%Y%m%d},QZX INC,900,{}", "01", "02"
    ),
    "cboe-futures": two(
        "Trade Date,Futures,Open,High,Low,Close,Settle,Change,Total Volume,EFP,Open Interest",
        "{0:%Y-%m-%d},@,{1},{1},{1},{1},{1},0,900,0,5000",
        "K (May 2023)",
        "M (Jun 2023)",
        mix=True,
    ),
    "ecb-sdmx": two(
        "KEY,FREQ,CURRENCY,CURRENCY_DENOM,EXR_TYPE,EXR_SUFFIX,TIME_PERIOD,OBS_VALUE,OBS_STATUS,"
        "DECIMALS,UNIT_MULT",
        "EXR.D.@.EUR.SP00.A,D,@,EUR,SP00,A,{:%Y-%m-%d},{},A,4,0",
        "QZX",
        "WVY",
    ),
    "eurostat-sdmx": two(
        "DATAFLOW,LAST UPDATE,freq,unit,coicop,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
        "ESTAT:QZX(1.0),17/01/21 11:00:00,M,I15,CP00,@,{:%Y-%m},{},",
        "AT",
        "BE",
        dates=MONTHS,
    ),
    "two-exchanges": two(
        "date,symbol,exchange,close,volume", "{:%Y-%m-%d},QZX,@,{},900", "XLON", "XETR", mix=True
    ),
    "nse-series": two(
        "Symbol,Series,Date,Prev Close,Close Price,Total Traded Quantity",
        "QZX,@,{:%d-%b-%Y},50,{},900",
        "EQ",
        "N1",
        mix=True,
    ),
    "futures-by-expiry": two(
        "SYMBOL,EXPIRY_DT,CLOSE,OPEN_INT,TIMESTAMP",
        "QZX,@,{1},900,{0:%d-%b-%Y}",
        "27-Apr-2023",
        "25-May-2023",
        mix=True,
    ),
    "tushare": two(
        "ts_code,trade_date,close,vol", "@,{:%Y%m%d},{},900", "999001.SZ", "999002.SH", mix=True
    ),
}


@pytest.mark.parametrize("vendor", LONG)
def test_a_long_file_gives_a_series_for_each_key(write, vendor):
    text, keys = LONG[vendor]
    path = write(text)
    try:
        frame = af.read_series(path).frame
    except af.InputError as error:
        assert all(key.lstrip("0") in str(error) for key in keys) and "columns" in str(error)
        frame = af.read_series(path, columns=keys).frame
    assert sorted(frame.T.to_numpy().tolist()) == [B, A]


ONE_AFTER_ANOTHER = {
    "crsp": ("PERMNO,date,PRC", "90001,{:%Y%m%d},{}", "90002,{:%Y%m%d},{}"),
    "tickers": ("Date,Ticker,Close", "{:%Y-%m-%d},QZX,{}", "{:%Y-%m-%d},WVY,{}"),
    "funds": ("Growth Fund\nDate,NAV", "{:%Y-%m-%d},{}", "{:%Y-%m-%d},{}"),
}


@pytest.mark.parametrize("vendor", ONE_AFTER_ANOTHER)
def test_assets_that_share_no_date_are_not_spliced_in_silence(cli, write, vendor):
    header, first, second = ONE_AFTER_ANOTHER[vendor]
    between = "\nIncome Fund\nDate,NAV\n" if vendor == "funds" else ""
    text = f"{header}\n{lines(first, DAYS[:12], A)}{between}{lines(second, DAYS[12:], B)}"
    outcome = cli("inspect", write(text), "--json")
    if outcome.status:
        assert "--select" in outcome.error or "--columns" in outcome.error
    else:
        assert outcome.json["rows"] == 12 or outcome.json["warnings"]


def test_a_change_of_ticker_does_not_split_one_security(write):
    text = "PERMNO,date,TICKER,PRC\n" + lines(
        "90001,{:%Y%m%d},{},{}", DAYS, ["QZX"] * 12 + ["WVY"] * 12, A
    )
    assert af.read_series(write(text)).frame.T.to_numpy().tolist() == [A]


def labelled(name, labels, dates=DAYS):
    return f"Date,{name},Close\n" + lines("{:%Y-%m-%d},{},{}", dates, labels, A)


TURN = pd.bdate_range("2022-12-15", periods=24)
HALVES = slice(12), slice(12, None)
ONE_SERIES = {
    "a-rolling-future": labelled("Symbol", ["QZH23"] * 12 + ["QZM23"] * 12),
    "a-renamed-company": labelled("Ticker", ["QZX"] * 12 + ["WVY"] * 12),
    "provisional-figures": labelled("Status", ["final"] * 20 + ["provisional"] * 4),
    "weekdays": labelled("Day", [f"{day:%a}" for day in DAYS]),
    "a-move-of-listing": labelled("Exchange", ["NYSE"] * 12 + ["NASDAQ"] * 12),
    "a-row-number": labelled("id", range(24)),
    "a-comment-among-the-rows": "Date,Close\n"
    + "# the source changes here\n".join(lines("{:%Y-%m-%d},{}", DAYS[h], A[h]) for h in HALVES),
    "a-row-of-commas": "Date,Close\n"
    + ",\n".join(lines("{:%Y-%m-%d},{}", DAYS[h], A[h]) for h in HALVES),
    "dates-that-gain-a-time": "Date,Close\n"
    + lines("{:%Y-%m-%d},{}", DAYS[:12], A)
    + lines("{:%Y-%m-%d} 00:00:00,{}", DAYS[12:], A[12:]),
    "dates-without-padding": "Date,Close\n" + lines("{0.month}/{0.day}/{0.year},{1}", TURN, A),
    "months-without-padding": "Date,Close\n" + lines("{0.year}-{0.month},{1}", MONTHS, A),
    "months-after-a-slash": "Date,Close\n" + lines("{0.month}/{0.year},{1}", MONTHS, A),
    "months-in-kanji": "Date,Close\n" + lines("{0.year}年{0.month}月,{1}", MONTHS, A),
    "months-in-full": "Date,Close\n" + lines("{:%B %Y},{}", MONTHS, A),
    "months-from-a-spreadsheet": "Date,Close\n" + lines("{:%b-%y},{}", MONTHS, A),
    "months-from-stata": "Date,Close\n" + lines("{0.year}m{0.month},{1}", MONTHS, A),
    "months-with-sept": "Date,Close\n" + lines("{:%b %Y},{}", MONTHS, A).replace("Sep", "Sept"),
    "unix-times-that-gain-a-digit": "time,Close\n"
    + lines("{},{}", range(999_043_200, 1_002_000_000, 86_400), A),
    "months-and-then-days": "Date,Close\n"
    + lines("{:%Y-%m-%d},{}", MONTHS[:12].append(DAYS[:12]), A),
    "pages-newest-first": "\n".join(
        "Date,Close\n" + lines("{:%Y-%m-%d},{}", DAYS[h][::-1], A[h][::-1]) for h in HALVES[::-1]
    ),
    "downloads-that-overlap": "".join(
        "Date,Close\n" + lines("{:%Y-%m-%d},{}", DAYS[h], A[h]) for h in (slice(14), HALVES[1])
    ),
    "twse-months-joined": "".join(
        f'"112年{month}月 9999 某某 各日成交資訊"\n"Date","Close"\n'
        + lines('"{:%Y/%m/%d}","{}"', DAYS[h], A[h])
        for month, h in (("03", slice(23)), ("04", slice(23, None)))
    ),
}


@pytest.mark.parametrize("layout", ONE_SERIES)
def test_one_series_stays_whole(write, layout):
    frame = af.read_series(write(ONE_SERIES[layout]), columns="Close").frame
    assert frame.T.to_numpy().tolist() == [A]


ONE_CHAIN = {
    "exchange-of-the-last-trade": ("exch", "CZPA"),
    "kind-of-expiry": ("expiration_type", ["standard", "weeklys"] * 2),
    "moneyness": ("inTheMoney", ["True", "False"] * 2),
    "day-of-the-last-trade": ("Last Trade Date", ["2023-02-27", "2023-03-01"] * 2),
    "day-of-listing": ("listing_date", ["2022-10-20", "2023-01-19"] * 2),
    "time-of-the-last-trade": ("Time", ["02/27/23", "15:59 ET"] * 2),
    "time-of-the-last-update": ("updated", ["2023-02-28 15:59", "2023-03-01 15:10"] * 2),
    "size-of-the-last-trade": ("size", [1, 5, 10, 2]),
    "exchange-code": ("code", ["A1", "A2", "A3", "A4"]),
    "name": ("name", ["QZX Apr 95 Call", "QZX Apr 105 Call", "QZX Apr 95 Put", "QZX Apr 100 Put"]),
    "futures-symbol": ("symbol", ["QZJ3 C95", "QZJ3 C105", "QZJ3 P95", "QZJ3 P100"]),
    "reuters-code": (
        "ticker",
        ["QZXD212309500.U", "QZXD212310500.U", "QZXP212309500.U", "QZXP212310000.U"],
    ),
    "bloomberg-ticker": (
        "Ticker",
        [f"QZX US 04/21/23 {leg} Equity" for leg in ("C95", "C105", "P95", "P100")],
    ),
    "shanghai-number": ("symbol", [10005001, 10005002, 10005003, 10005004]),
    "brazilian-symbol": ("symbol", ["QZXWD950", "QZXWD105", "QZXWP950", "QZXWP100"]),
}


@pytest.mark.parametrize("column", ONE_CHAIN)
def test_a_column_that_describes_each_option_does_not_split_a_chain(cli, write, column):
    name, cells = ONE_CHAIN[column]
    rows = legs("{word},{k},{e},{iv},{oi}")[0].splitlines()
    text = f"type,strike,expiry,implied_volatility,open_interest,{name}\n"
    path = write(text + lines("{},{}", rows, cells), "chain.csv")
    answer = cli("gamma", path, *SPOT, "--date", "2023-03-01", "--json").json
    assert answer["gamma"] == pytest.approx(gamma(), rel=0.005)
