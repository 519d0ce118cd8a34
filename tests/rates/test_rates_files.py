"""Position files and yield histories, through the commands that read them."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from aftershock.models import InputError
from aftershock.simulator.rates import read_positions, read_yields, study_book_risk, study_capital

HEADER = "value,maturity_years,coupon\n"


@pytest.fixture
def write(tmp_path):
    def written(text, name="book.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return written


@pytest.fixture
def flat(write):
    """A flat curve that takes a random walk, and its daily changes as zero rates."""
    level = 4 + np.cumsum(0.05 * np.random.default_rng(3).standard_normal(501))
    days = np.busday_offset("2020-01-01", np.arange(501))
    rows = "".join(f"{day},{y},{y},{y}\n" for day, y in zip(days, level, strict=True))
    return read_yields(write("date,6m,5y,30y\n" + rows, "flat.csv")), np.diff(
        2 * np.log1p(level / 200)
    )


def test_the_bundled_example_is_basels(cli, tmp_path):
    answer = cli("capital", "basel-1996", "--json", "--out", tmp_path).json
    assert answer["total"] == pytest.approx(4_580_000, abs=0.01)
    assert "Matched between zones 1 and 3" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "1500,5,0.05\n-200,0.5,0.04\n",
        "Positions\n\nMarket Value;Maturity (years);Coupon (%)\n1.500,00;5;5,0\n-200,00;0,5;4,0\n",
        'amount,tenor,coupon,side\n"$1,500.00",5Y,5%,long\n200,6M,4%,Short\n',
        "face,maturity,coupon_pct,type\n1500,2029-02-28,5,Note\n(200),2024-08-28,4,bond\n",
        "value\tmaturity_months\tcoupon\n1500\t60\t0.05\n-200\t6\t0.04\nTotal\t\t\n",
    ],
)
def test_the_same_book_spelt_in_other_ways_has_the_same_charge(cli, write, text):
    answer = cli("capital", write(text, encoding="utf-16"), "--date", "2024-02-28", "--json").json
    assert answer["total"] == pytest.approx(1500 * 0.0275)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "100,2,0.05\n100,0,0.05\n", ["line 3", "has matured"]),
        (HEADER + "100,2,5\n", ["line 2", "'coupon'", "Write 0.05 or 5%"]),
        (HEADER + "100,2,\n", ["line 2", "needs a coupon"]),
        (HEADER + "100,,0.05\n", ["line 2", "has no value"]),
        (HEADER + "100,2031,0.05\n", ["not plausible"]),
        (HEADER + "1,2,0.05\nlots,2,0.05\n", ["line 3", "lots"]),
        ("type," + HEADER + "swaption,100,2,0.05\n", ["unknown instrument type", "floater"]),
        ("value,maturity,coupon\n100,2001-05-15,0.05\n", ["has matured"]),
        ("value,coupon\n100,0.05\n", ["no column 'maturity_years'"]),
        ("side," + HEADER + "long,-100,2,0.05\n", ["'long'", "negative amount"]),
    ],
)
def test_a_wrong_position_is_named_with_its_line_and_fix(cli, write, text, words):
    error = cli("capital", write(text)).error
    assert all(part in error for part in ["book.csv", *words]), error


def test_an_unknown_rule_suggests_a_known_one(cli):
    assert "Did you mean 'basel'" in cli("capital", "basel-1996", "--rule", "basle").error


def test_a_zero_coupon_bonds_var_follows_from_the_changes_in_its_rate(write, flat):
    (history, changes), book = flat, read_positions(write(HEADER + "1000,6,0\n"))
    risk = study_book_risk(book, history, ["historical", "normal"], window=300)
    third_worst = np.sort(changes[-300:])[-3]
    assert risk.estimates["historical"].var == pytest.approx(-1000 * np.expm1(-6 * third_worst))
    expected = norm.ppf(0.99) * 6000 * np.sqrt(np.mean(changes[-300:] ** 2))
    assert risk.estimates["normal"].var == pytest.approx(expected, rel=5e-3)
    spread = risk.grid.groupby(["approach", "window"])["var"].agg(np.ptp)
    assert spread.max() < 1e-6  # a flat curve has one factor, however many key rates there are


def test_two_key_rates_miss_the_risk_of_a_spread_trade(write):
    book = read_positions(write(HEADER + "3000,10,0\n-1000,30,0\n"))
    grid = study_book_risk(book, read_yields("invented-yields")).grid
    var = grid[grid["approach"] == "covariance"].groupby("key_rates")["var"].max()
    assert var[2] < 1e-6 and var[12] > 1


def test_the_internal_model_charge_follows_from_a_plain_loop(write, flat):
    history, changes = flat
    model = study_capital(read_positions(write(HEADER + "1000,6,0\n")), history).internal["history"]
    losses = -1000 * np.expm1(-6 * changes)
    var = np.array([np.sort(losses[day - 250 : day])[-3] for day in range(250, 501)])
    assert model.exceptions == np.sum(losses[250:] > var[:-1])
    assert model.charge == pytest.approx(model.multiplier * var[-60:].mean() * np.sqrt(10))


@pytest.mark.parametrize(
    ("cell", "unit"), [("4.5", None), ("4.5%", None), ("0.045", None), ("4.5", "percent")]
)
def test_yields_are_read_in_percent_or_as_decimals(write, cell, unit):
    history = read_yields(write(f"date,2y\n2020-01-02,{cell}\n2020-01-03,{cell}\n"), unit=unit)
    assert history.par == pytest.approx(np.full((2, 1), 0.045))


@pytest.mark.parametrize(
    ("text", "unit", "words"),
    [
        ("date,2y\n2020-01-02,0.3\n2020-01-03,0.3\n", None, "`yield_unit`"),
        ("date,2y\n2020-01-02,4.5\n2020-01-03,4.5\n", "decimal", "looks like a percentage"),
        ("date,2y\n2020-01-02,99.5\n2020-01-03,99.5\n", None, "Are these prices"),
        ("date,close\n2020-01-02,4.5\n2020-01-03,4.5\n", None, "named by maturity"),
    ],
)
def test_doubtful_yields_are_refused(write, text, unit, words):
    with pytest.raises(InputError, match=words):
        read_yields(write(text), unit=unit)


def test_the_federal_reserves_file_gives_an_internal_model_charge(cli, real_data):
    yields = real_data / "prices/FRB_H15.csv"
    answer = cli("capital", "bank-book", "--yields", yields, "--date", "1995-12-29", "--json").json
    assert answer["internal_model"]["history"]["backtested_days"] == 250
    assert "Left out 1m" in " ".join(answer["warnings"])


def test_var_takes_a_bond_book_and_varies_key_rates_and_window(cli):
    answer = cli("var", "bank-book", "--yields", "invented-yields", "--json").json
    grid = {(r["approach"], r["key_rates"], r["window"]): r["var"] for r in answer["sensitivity"]}
    assert {key[1] for key in grid} == {2, 4, 8, 12}
    assert {key[2] for key in grid} == {50, 100, 250, 500, 1000}
    assert grid["history", 12, 500] == answer["var"] < answer["es"]


@pytest.mark.parametrize(
    ("arguments", "table", "column", "total"),
    [
        (["capital", "basel-1996"], "charges", "charge", 4_580_000),
        (["immunize", "italy-1993", "--points", 2], "frontier", "cost", 891.7 + 884.8),
    ],
)
def test_saved_tables_are_tidy(cli, tmp_path, arguments, table, column, total):
    assert cli(*arguments, "--out", tmp_path).status == 0
    frames = {path.stem: pd.read_parquet(path) for path in tmp_path.glob("*.parquet")}
    assert frames[table][column].sum() == pytest.approx(total, rel=1e-4)
    assert all(re.fullmatch(r"[a-z0-9_.]+", name) for frame in frames.values() for name in frame)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["hedging", "--volatility-shock", 25], "Write 0.25"),
        (["hedging", "--yields", "invented-yields"], "they start on 2001"),
    ],
)
def test_a_slip_of_units_or_dates_names_its_fix(cli, arguments, words):
    assert words in cli(*arguments).error


def test_a_history_of_one_maturity_is_said_to_be_flat(write):
    history = read_yields(write("date,10y\n2024-01-02,4.0\n2024-01-03,4.1\n"))
    assert "only the 10y yield" in history.notes[-1]
