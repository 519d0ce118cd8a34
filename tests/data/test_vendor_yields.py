"""Yield curves in publishers' layouts, with invented figures, against closed-form zero rates."""

import math
from dataclasses import dataclass, field

import pandas as pd
import pytest

import aftershock as af
from aftershock.simulator.rates import read_yields

DAYS = pd.bdate_range("2023-03-01", periods=40)
MONTHS = pd.date_range("1990-01-31", periods=40, freq="ME")
JUMP = 20  # the row on which every yield rises by 9 basis points


def quote(level, row, column):
    """A yield in percent. The last curve is flat at the level, and no move beats the jump."""
    noise = 0 if row in (JUMP - 1, JUMP, 39) else 0.01 * math.sin(row**2 * (column + 1.3))
    return round(level + noise - 0.09 * (row < JUMP), 4)


# The continuous zero rate at t years, where the quote is y at every maturity.
KINDS = {
    "par": lambda y, t: 2 * math.log(1 + y / 2),
    "annual": lambda y, t: math.log(1 + y),
    "zero": lambda y, t: y,
    "discount": lambda y, t: -math.log(1 - y * t * 365 / 360) / t,
}


@dataclass
class Curve:
    text: str
    years: list
    kind: str = "par"
    level: float = 5.0
    settings: dict = field(default_factory=dict)
    encoding: str = "utf-8"


def wide(header, years, row="{d:%Y-%m-%d},{v}", cell="{}", sep=",", scale=1, dates=DAYS, **more):
    level, lines = more.get("level", 5.0), [header]
    for n, day in enumerate(dates):
        cells = [cell.format(round(quote(level, n, m) * scale, 8)) for m in range(len(years))]
        values = sep.join(cells).replace(".", "," if sep == ";" else ".")
        lines.append(row.format(d=day, v=values, reiwa=day.year - 2018))
    return Curve("\n".join(lines) + "\n", years, **more)


def long(header, row, keys, years, **more):
    level = more.get("level", 5.0)
    lines = [
        row.format(d=day, key=key, v=quote(level, n, m))
        for m, key in enumerate(keys)
        for n, day in enumerate(DAYS)
    ]
    return Curve("\n".join([header, *lines, ""]), years, **more)


def names(pattern, values, sep=","):
    return sep.join(pattern.format(value) for value in values)


Y = [1, 2, 5, 10]
WEEKS = [4, 13, 26, 52]
BBSIS = "BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R{0:02d}XX.R.A.A._Z._Z.A"
ECB = (
    "KEY,FREQ,REF_AREA,CURRENCY,PROVIDER_FM,INSTRUMENT_FM,PROVIDER_FM_ID,DATA_TYPE_FM,TIME_PERIOD,"
    "OBS_VALUE,OBS_STATUS",
    "YC.B.U2.EUR.4F.G_N_A.SV_C_YM.{key},B,U2,EUR,4F,G_N_A,SV_C_YM,{key},{d:%Y-%m-%d},{v},A",
)
SNB = '"CubeId";"rendoblid"\n"PublishingDate";"2023-05-01 14:29"\n\n"Date";"D0";"Value"'

CURVES = {
    "fed-gsw": wide(
        '"An invented note, of some length."\n\nSeries,Compounding Convention,Mnemonic(s)\n'
        "Zero-coupon yield,Continuously Compounded,SVENYXX\nPar yield,Coupon-Equivalent,SVENPYXX\n"
        "Instantaneous forward rate,Continuously Compounded,SVENFXX\nParameters,N/A,BETA0 to TAU2\n"
        f"\nDate,BETA0,BETA1,SVEN1F01,SVENF01,SVENF10,{names('SVENY{:02d}', Y)},TAU1,TAU2",
        Y,
        "{d:%Y-%m-%d},3.9,-1.2,7.1,7.2,7.3,{v},0.4,-999.99",
        kind="zero",
    ),
    "fed-gsw-par": wide(f"Date,{names('SVENPY{:02d}', Y)}", Y),
    "fed-tips": wide(
        f"Date,BKEVEN02,BKEVEN10,{names('TIPSY{:02d}', Y[1:])}",
        Y[1:],
        "{d:%Y-%m-%d},2.1,2.3,{v}",
        kind="zero",
    ),
    "treasury-par": wide(
        'Date,"1 Mo","1.5 Month","6 Mo","1 Yr","10 Yr","30 Yr"',
        [1 / 12, 0.125, 0.5, 1, 10, 30],
        "{d:%m/%d/%Y},{v}",
    ),
    "treasury-xml-fields": wide(
        "NEW_DATE,BC_6MONTH,BC_1YEAR,BC_10YEAR,BC_30YEAR",
        [0.5, 1, 10, 30],
        "{d:%Y-%m-%d}T00:00:00,{v}",
    ),
    "treasury-bills": wide(
        "Date," + names('"{} WEEKS BANK DISCOUNT"', WEEKS),
        [w * 7 / 365 for w in WEEKS],
        "{d:%m/%d/%Y},{v}",
        kind="discount",
    ),
    "fred-constant-maturities": wide("observation_date,DGS6MO,DGS1,DGS5,DGS10", [0.5, 1, 5, 10]),
    "fred-bills": wide(
        "observation_date,DTB4WK,DTB3,DTB6,DTB1YR", [28 / 365, 0.25, 0.5, 1], kind="discount"
    ),
    "fred-fitted-zeros": wide(f"observation_date,{names('THREEFY{}', Y)}", Y, kind="zero"),
    "fred-in-2020": wide("DATE,DGS1MO,DGS3MO,DGS6MO,DGS1", [1 / 12, 0.25, 0.5, 1], level=0.14),
    "ecb-spot": long(*ECB, [f"SR_{y}Y" for y in Y], Y, kind="zero"),
    "ecb-spot-years-and-months": long(
        *ECB, ["SR_6M", "SR_1Y", "SR_1Y6M", "SR_10Y"], [0.5, 1, 1.5, 10], kind="zero"
    ),
    "ecb-portal": wide(
        '"DATE","TIME PERIOD",'
        + names(
            '"Yield curve spot rate, {0}-year maturity - Government bond, nominal '
            '(YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_{0}Y)"',
            Y,
        ),
        Y,
        '"{d:%Y-%m-%d}","{d:%d %b %Y}",{v}',
        '"{}"',
        kind="zero",
    ),
    "bundesbank": wide(
        f'"",{names(f"{BBSIS},{BBSIS}_FLAGS", Y)}\n"",'
        + names(
            "Term structure of interest rates on listed Federal securities (method by Svensson) / "
            "residual maturity of {}.0 years / daily data,",
            Y,
        )
        + f"\nunit,{names('Prozent,', Y)}\nunit multiplier,{names('One,', Y)}",
        Y,
        cell="{},",
        kind="annual",
    ),
    "bundesbank-in-german-near-zero": wide(
        f'"";{names(f"{BBSIS};{BBSIS}_FLAGS", Y, ";")}\n"";'
        + names("Zinsstrukturkurve (Svensson-Methode) / {},0 Jahre RLZ / Tageswerte;", Y, ";")
        + f"\nEinheit;{names('Prozent;', Y, ';')}",
        Y,
        "{d:%Y-%m-%d};{v}",
        "{};",
        ";",
        kind="annual",
        level=-0.05,
    ),
    "canada-zeros": wide(
        "Date, ZC025YR, ZC050YR, ZC100YR, ZC1000YR,",
        [0.25, 0.5, 1, 10],
        "{d:%Y-%m-%d},{v},",
        " {:.7f}",
        scale=0.01,
        kind="zero",
    ),
    "canada-valet": wide(
        '"TERMS AND CONDITIONS"\n"Invented"\n\n"SERIES"\n"id","label","description"\n'
        + names('"BD.CDN.{0}YR.DQ.YLD","{0} year","Benchmark bond yield, {0} year"', Y[1:], "\n")
        + '\n\n"OBSERVATIONS"\n"date",'
        + names('"BD.CDN.{}YR.DQ.YLD"', Y[1:]),
        Y[1:],
        '"{d:%Y-%m-%d}",{v}',
        '"{}"',
    ),
    "japan-near-zero": wide(
        f"国債金利情報,,,,(単位 : %)\n基準日,{names('{}年', Y)}",
        Y,
        "R{reiwa}.{d.month}.{d.day},{v}",
        level=0.04,
        encoding="cp932",
    ),
    "japan-in-english": wide(
        f"Interest Rate,,,,(Unit : %)\nDate,{names('{}Y', Y)}",
        Y,
        "{d.year}/{d.month}/{d.day},{v}",
        level=0.12,
    ),
    "chinabond": wide(
        "曲线名称,日期,6月,1年,3年,10年", [0.5, 1, 3, 10], "中债国债收益率曲线,{d:%Y-%m-%d},{v}"
    ),
    "korea": wide("일자,국고채(1년),국고채(3년),국고채(10년)", [1, 3, 10], "{d:%Y/%m/%d},{v}"),
    "australia": wide(
        "F2 CAPITAL MARKET YIELDS – GOVERNMENT BONDS\nTitle,"
        + names("Australian Government {} year bond", Y[1:])
        + ",Australian Government Indexed Bond\nDescription,"
        + names('"Yields on government bonds, interpolated, {} years maturity"', Y[1:])
        + ',"Yields on indexed bonds, interpolated, 10 years maturity"\n'
        + f"Frequency,{names('Daily', Y)}\nUnits,{names('Per cent per annum', Y)}\n\n\n"
        + f"Publication date,{names('28-Apr-2023', Y)}\n"
        + f"Series ID,{names('FCMYGBAG{}D', Y[1:])},FCMYGBAGID",
        Y[1:],
        "{d:%d-%b-%Y},{v},1.5",
    ),
    "switzerland": long(
        SNB,
        '"{d:%Y-%m-%d}";"{key}";"{v}"',
        [f"{y}J" for y in Y],
        Y,
        kind="annual",
        settings={"kind": "zero-annual"},
    ),
    "sweden": long(
        "Datum;Grupp;Serie;Värde",
        "{d:%Y-%m-%d};Statsobligationer;{key};{v}",
        [f"SE GVB {y} år" for y in Y[1:]],
        Y[1:],
        kind="annual",
        settings={"kind": "par-annual"},
    ),
    "norway": long(
        "FREQ;Frequency;TENOR;Tenor;INSTRUMENT_TYPE;TIME_PERIOD;OBS_VALUE",
        "B;Business;{key}Y;{key} years;GBON;{d:%Y-%m-%d};{v}",
        [3, 5, 10],
        [3, 5, 10],
    ),
    "long-by-bare-tenor": long("date,tenor,yield", "{d:%Y-%m-%d},{key},{v}", [0.5, *Y], [0.5, *Y]),
    "france": wide("Date;6 mois;1 an;2 ans;10 ans", [0.5, 1, 2, 10], "{d:%d/%m/%Y};{v}", sep=";"),
    "spain": wide(
        "Fecha;6 meses;1 año;3 años;10 años", [0.5, 1, 3, 10], "{d:%d/%m/%Y};{v}", sep=";"
    ),
    "russia": wide(
        "Дата;6 месяцев;1 год;2 года;10 лет", [0.5, 1, 2, 10], "{d:%d.%m.%Y};{v}", sep=";"
    ),
    "bloomberg": wide(f"Dates,{names('USGG{}YR Index', Y[1:])}", Y[1:]),
    "diebold-li-in-months": wide(
        "Date 1 3 6 12 24 60 120",
        [1 / 12, 0.25, 0.5, 1, 2, 5, 10],
        "{d:%Y%m%d} {v}",
        sep=" ",
        dates=MONTHS,
        kind="zero",
        settings={"kind": "zero"},
    ),
    "insurers-decimals-in-bare-years": wide(
        "Date,1,2,5,10,20,60,120,150",
        [1, 2, 5, 10, 20, 60, 120, 150],
        scale=0.01,
        dates=MONTHS,
        kind="annual",
        settings={"kind": "zero-annual"},
    ),
    "refinitiv": wide(f"Date,{names('US{}YT=RR', Y)}", Y),
    "fed-h15-codes": wide("Time Period,RIFLGFCM06_N.B,RIFLGFCY01_N.B,RIFLGFCY10_N.B", [0.5, 1, 10]),
    "a-title-that-denies-zero-coupons": wide(
        "Par yields (not zero-coupon rates)\nDate,2y,5y,10y", Y[1:]
    ),
    "hyphenated-words": wide("Date,6-Month,1-Year,5-Year,10-Year", [0.5, 1, 5, 10]),
    "turkey-in-the-forties": wide("Tarih,1Y,2Y,5Y,10Y", Y, level=42),
    "bare-years-to-thirty": wide("Date,1,2,3,5,10,20,30", [1, 2, 3, 5, 10, 20, 30]),
    "decimals": wide("date,6m,2y,5y,10y", [0.5, 2, 5, 10], scale=0.01),
    "percent-signs-near-zero": wide("date,6m,2y,5y,10y", [0.5, 2, 5, 10], cell="{}%", level=0.1),
    "basis-points": wide(f"date,{names('{}y (bp)', Y)}", Y, scale=100),
}


def assert_right(history, curve):
    assert list(history.years) == pytest.approx(curve.years, rel=0.005)
    longest = curve.years[-1]
    zero = KINDS[curve.kind](curve.level / 100, longest)
    assert history.latest_curve().zero(longest) == pytest.approx(zero, abs=2e-5)


@pytest.mark.parametrize("publisher", CURVES)
def test_a_publishers_curve_gives_its_maturities_and_zero_rates(write, publisher):
    curve = CURVES[publisher]
    assert_right(read_yields(write(curve.text, encoding=curve.encoding), **curve.settings), curve)


@pytest.mark.parametrize("publisher", CURVES)
def test_factors_sees_a_publishers_curve_move_in_basis_points(cli, write, publisher):
    curve = CURVES[publisher]
    path = write(curve.text, encoding=curve.encoding)
    # An index-linked yield is a factor like any other, and this one is constant.
    nominal = ["--columns", names("FCMYGBAG{}D", Y[1:])] * (publisher == "australia")
    shocks = cli("factors", path, *nominal, "--no-volatility", "--json").json["shocks"]
    jump = next(shock for name, shock in shocks.items() if name.startswith("largest-1-"))
    assert not jump["returns"]
    assert list(jump["basis_points"].values()) == pytest.approx([9] * len(curve.years), abs=0.01)


BILLS = CURVES["treasury-bills"]
IN_DOUBT = {
    "percent-near-zero": (wide(f"date,{names('{}y', Y)}", Y, level=0.1), "unit"),
    "percent-below-zero": (wide(f"date,{names('{}y', Y)}", Y, level=-0.08), "unit"),
    "decimals-near-zero": (wide(f"date,{names('{}y', Y)}", Y, level=0.1, scale=0.01), "unit"),
    "decimals-above-a-fifth": (wide(f"date,{names('{}y', Y)}", Y, level=28, scale=0.01), "unit"),
    "bare-basis-points": (wide(f"date,{names('{}y', Y)}", Y, level=0.6, scale=100), "unit"),
    "bare-months-of-a-money-market": (wide("date,1,3,6,9,12", [1 / 12, 0.25, 0.5, 0.75, 1]), "3m"),
    "bare-days": (wide("date,30,90,180,360", [1 / 12, 0.25, 0.5, 1]), "30d"),
    "swiss-spot-rates": (Curve(CURVES["switzerland"].text, Y, "annual"), "kind"),
    "a-title-that-says-zero-coupon": (
        wide(
            f"Zero-coupon yields (continuously compounded)\ndate,{names('{}y', Y)}", Y, kind="zero"
        ),
        "kind",
    ),
    "forward-rates": (long(*ECB, [f"IF_{y}Y" for y in Y], Y, kind="zero"), "forward"),
    "discount-factors": (
        Curve(
            "date,DF_1Y,DF_2Y,DF_5Y\n2023-03-01,0.951229,0.904837,0.778801\n", Y[:3], kind="zero"
        ),
        "discount",
    ),
}


@pytest.mark.parametrize("doubt", IN_DOUBT)
def test_a_doubtful_curve_is_read_rightly_or_refused_with_the_remedy(write, doubt):
    curve, remedy = IN_DOUBT[doubt]
    try:
        history = read_yields(write(curve.text))
    except af.InputError as error:
        assert remedy in str(error)
    else:
        assert_right(history, curve)


def test_bills_quoted_both_ways_give_one_curve(write):
    header, row = ["Date"], ["03/24/2023"]
    for weeks in WEEKS[:3]:
        price = 1 - 0.05 * 7 * weeks / 360
        header += [f"{weeks} WEEKS BANK DISCOUNT", f"{weeks} WEEKS COUPON EQUIVALENT"]
        row += ["5.00", f"{(1 / price - 1) * 36500 / (7 * weeks):.2f}"]
    history = read_yields(write(f"{','.join(header)}\n{','.join(row)}\n"))
    assert_right(history, Curve("", BILLS.years[:3], "discount"))


def test_spot_rates_are_kept_apart_from_forwards_in_one_download(write):
    forwards = long(*ECB, [f"IF_{y}Y" for y in (*Y, 20)], Y, level=7).text
    spot = CURVES["ecb-spot"]
    assert_right(read_yields(write(forwards + spot.text.split("\n", 1)[1])), spot)


def test_two_curves_in_one_file_are_not_mixed(write):
    text = CURVES["chinabond"].text
    banks = wide("", Y, "中债商业银行普通债收益率曲线(AAA),{d:%Y-%m-%d},{v}", level=7).text
    with pytest.raises(af.InputError, match=r"select|columns"):
        read_yields(write(text + banks.lstrip()))


@pytest.mark.parametrize(
    "header",
    ["Date,1301,1332,1605", "Date,1,2,3", "Date,5,11,700", "Date,MMM,3M,10X", "Date,M1,M2,M3"],
)
@pytest.mark.parametrize("scale", [7, 90])
def test_prices_under_numbers_or_codes_are_not_taken_for_yields(cli, write, header, scale):
    prices = wide(header, Y[:3], scale=scale).text
    outcome = cli("factors", write(prices), "--no-volatility", "--json")
    if outcome.status:
        assert "--unit" in outcome.error
    else:
        assert not any(shock["basis_points"] for shock in outcome.json["shocks"].values())
