"""Small files that are easily misread, each with a result that was worked out another way."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from aftershock.models.errors import InputError
from aftershock.models.var import value_at_risk
from aftershock.simulator.rates import read_yields

MONTHLY = "--returns percent --columns Mills --confidence 0.95"
COINS = -102410.42787586746
FUND = 215868.88632949998


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "cases")


@pytest.mark.parametrize(
    ("command", "right"),
    [
        (f"var missing-code.csv {MONTHLY}", {"observations": 42, "var": 0.0605}),
        (f"var month-then-year.csv {MONTHLY}", {"observations": 48, "var": 0.0605}),
        ("var isin-not-yield.csv --confidence 0.95", {"warnings": []}),
        (
            "inspect month-then-year.csv --returns percent",
            {"rows": 48, "first": "2011-01-01", "last": "2014-12-01"},
        ),
        (
            "inspect month-then-year.csv --returns percent --select years",
            {"rows": 4, "first": "2011-01-01", "last": "2014-01-01"},
        ),
        ("inspect era-dates.csv", {"rows": 41, "first": "2023-03-01", "last": "2023-04-26"}),
        ("inspect first-row-missing.txt", {"rows": 7, "dropped": 1, "columns": ["column 2"]}),
        ("inspect hour-am-pm.csv", {"rows": 6, "first_time": "2023-03-01 10:00"}),
        (
            "gamma chain-many-days.csv --date 2023-03-01",
            {"spot": 100, "options": 2, "gamma": 200157.5374067668},
        ),
        ("gamma chain-contract-size.csv --date 2023-03-01", {"contract_size": 1, "gamma": COINS}),
        ("gamma chain-mark-iv.csv --date 2023-03-01 --contract-size 1", {"gamma": COINS}),
        ("gamma chain-old-title.dat", {"spot": 101.4, "gamma": FUND}),
        ("gamma chain-strike-thousandths.csv --spot 101.4", {"date": "2023-03-01", "gamma": FUND}),
        (
            "gamma chain-no-expiry.csv --spot 18020 --date 2023-03-01 --expiry 2023-03-30",
            {"options": 3},
        ),
        ("gamma chain-index.csv chain-fund.csv --select SPY", {"spot": 390, "options": 2}),
    ],
)
def test_a_file_gives_its_right_result(cli, command, right):
    answer = cli(*shlex.split(command), "--json").json
    for key, value in right.items():
        assert answer[key] == (pytest.approx(value, rel=1e-9) if type(value) is float else value)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("gamma chain-many-days.csv", "3 different days.*--date 2023-03-03"),
        ("gamma chain-many-days.csv --date 2023-03-06", "none of 2023-03-06"),
        ("gamma chain-no-expiry.csv --spot 18020 --date 2023-03-01", "--expiry"),
        ("gamma chain-index.csv chain-fund.csv", "SPX and SPY.*--select"),
        ("gamma chain-fund.csv chain-index.csv", "SPY and SPX.*--select"),
        ("gamma chain-fund.csv chain-index.csv --select SPX,SPY", "priced from 390 to 3,900"),
        ("gamma chain-fund.csv --select SPX", "options are on SPY"),
    ],
)
def test_a_doubtful_file_names_the_option_that_settles_it(cli, command, words):
    assert re.search(words, " ".join(cli(*command.split()).error.split()))


@pytest.mark.parametrize(
    ("file", "series"),
    [("curve-bare-years.csv", "6m 1y 18m 2y"), ("kanji-maturities.csv", "1y 2y 5y 10y")],
)
def test_maturities_in_any_spelling_are_shocked_in_basis_points(cli, file, series):
    answer = cli("factors", file, "--no-volatility", "--json").json
    levels = pd.read_csv(file, index_col=0, skiprows=int(file.startswith("curve")))
    variances = np.linalg.eigvalsh(levels.diff().cov())[::-1]
    assert answer["series"] == series.split()
    assert answer["explained"] == pytest.approx(variances / variances.sum())
    assert all(s["basis_points"] and not s["returns"] for s in answer["shocks"].values())


def test_yields_near_zero_are_percent(cli):
    command = ["var", "zero-bond.csv", "--yields", "curve-near-zero.csv", "--confidence", 0.95]
    found, stated = (cli(*command, *more, "--json").json for more in ([], ["--yield-unit=percent"]))
    assert found["var"] == stated["var"] == pytest.approx(450, abs=1)


def test_the_feds_zero_rates_are_not_bootstrapped():
    assert read_yields("curve-zero-rates.csv").latest_curve().zero(30) == pytest.approx(0.046)


def test_a_market_that_never_shuts_has_365_days(cli):
    answer = cli("var", "seven-day-week.csv", "--method=normal", "--volatility=0.6", "--json").json
    assert answer["var"] == pytest.approx(2.32635 * 0.6 / 365**0.5, rel=0.002)


def test_volume_is_the_column_in_units_and_not_in_dollars(cli):
    bars = pd.read_csv("volume-with-unit.csv")
    answer = cli("liquidity", "volume-with-unit.csv", "--json").json
    usual = bars["Volume USD"].mean() / bars["close"].iloc[-1]
    assert answer["daily_volume"] == pytest.approx(usual, rel=1e-4)
    assert answer["lambda"]["mean"] > 0


def test_rows_that_differ_in_an_unused_column_are_named(cli):
    outcome = cli("inspect", "repeat-differs.csv")
    said = " ".join((outcome.out + outcome.err).split())
    assert "two rows for 2023-03-02 differ in 'open'" in said
    assert "unreadable" not in said


def test_options_of_the_same_day_turn_the_sign_of_gamma(cli):
    morning, evening = (
        cli("gamma", "chain-same-day.csv", *more, "--json").json
        for more in ([], ["--date", "2022-06-13 16:05"])
    )
    width = 0.25 * (6 / 24 / 365) ** 0.5
    same_day = -29_000 * 3900 * np.exp(-(width**2) / 8) / (width * (2 * np.pi) ** 0.5)
    assert morning["gamma_expiring_today"] == pytest.approx(same_day)
    assert morning["gamma"] - same_day == pytest.approx(evening["gamma"])
    assert morning["gamma"] < 0 < evening["gamma"]


def test_frames_are_matched_by_label_and_date_and_prices_are_no_returns():
    prices = pd.read_csv("prices.csv", index_col=0, parse_dates=True)[["KORV", "MELT"]]
    returns = prices.pct_change().dropna()
    by_label = value_at_risk(returns * [1, 5], pd.Series({"MELT": 0, "KORV": 900}), confidence=0.95)
    assert by_label.var == pytest.approx(19.555444555444467)
    returns.iloc[-5:] *= 4
    assert value_at_risk(returns[::-1], [900, 100], "ewma").var == pytest.approx(71.59068384197637)
    with pytest.raises(InputError, match="look like prices"):
        value_at_risk(prices, [900, 100], confidence=0.95)
