from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from aftershock.simulator.aggregation import aggregate

EXAMPLES = Path(__file__).parents[2] / "scenarios" / "examples"
FIRMS, MARKET = EXAMPLES / "three-firms.csv", EXAMPLES / "common-market.toml"
MARKET_1 = Path(__file__).parent / "market-format-1.toml"
SHOCKS = Path(__file__).parents[1] / "factors" / "shocks-format-1.toml"
HEADER = "instrument,factor,quantity,strike,maturity_years\n"


@pytest.mark.parametrize(
    "rule", [{}, {"method": "delta"}, {"method": "delta-gamma", "tolerance": 0.05}]
)
def test_firms_that_work_apart_agree_with_the_centre(tmp_path, rule):
    central, apart = aggregate(FIRMS, market=MARKET, draws=1000, **rule), 0
    for firm, book in pd.read_csv(FIRMS).groupby("firm"):
        book.drop(columns="firm").to_csv(tmp_path / f"{firm}.csv", index=False)
        apart += aggregate(tmp_path / f"{firm}.csv", market=MARKET, draws=1000, **rule).gains[firm]
    assert apart.to_numpy() == pytest.approx(central.central, abs=1e-6)
    assert central.total["var"] == pytest.approx(-np.sort(apart)[9])


def test_delta_normal_value_at_risk_matches_its_closed_form_and_the_draws(tmp_path):
    (tmp_path / "a.csv").write_text(HEADER + "spot,index,10,,\n")
    found = aggregate(tmp_path / "a.csv", market=MARKET_1, horizon=1, draws=200_000)
    assert found.delta_normal == pytest.approx(2.326348 * 1000 * 0.2 / 252**0.5)
    assert found.total["var"] == pytest.approx(
        -1000 * np.expm1(-found.delta_normal / 1000), rel=0.01
    )


def test_contributions_sum_to_the_shortfall():
    found = aggregate(FIRMS, market=MARKET, draws=1250)
    assert found.firms.contribution.sum() == pytest.approx(found.total["es"])


def test_a_history_gives_the_last_level_and_the_sample_volatility(tmp_path):
    (tmp_path / "a.csv").write_text("instrument,factor,face,years,coupon\nbond,10 Yr,100,10,0\n")
    yields = pd.read_csv(EXAMPLES / "invented-yields.csv")["10y"] / 100
    found = aggregate(tmp_path / "a.csv", history=EXAMPLES / "invented-yields.csv", horizon=1)
    slope = 100 * 10 * (1 + yields.iloc[-1] / 2) ** -21
    assert found.delta_normal == pytest.approx(2.326348 * slope * yields.diff().std())


@pytest.mark.slow
def test_a_mapped_firm_is_blind_to_a_move_of_the_factor_alone(cli, tmp_path):
    flags = ["--market", MARKET, "--shocks", SHOCKS, "--draws", 1000, "--out", tmp_path]
    answer = cli("aggregate", FIRMS, *flags, "--json").json
    row = next(r for r in answer["shocks"] if (r["shock"], r["firm"]) == ("guilder-alone", "Birch"))
    assert (row["loss"], row["mapped_loss"]) == pytest.approx((9e6 * 0.5 * 0.05, 0))
    assert "Birch maps one factor onto another" in answer["warnings"][0]
    assert len(pd.read_parquet(tmp_path / "gains.parquet")) == 3000
    assert (tmp_path / "report.html").read_text("utf-8").count("data:image/png") == 2


def test_a_poor_approximation_earns_a_warning_until_it_may_fall_back(cli):
    command = ["aggregate", FIRMS, "--market", MARKET, "--method", "delta", "--json"]
    plain, guarded, full = (
        cli(*command, *more).json for more in ([], ["--tolerance", 0.05], ["--method", "full"])
    )
    assert any("--tolerance" in warning for warning in plain["warnings"])
    assert not any("--tolerance" in warning for warning in guarded["warnings"])
    assert plain["var"] < 0.7 * full["var"]
    assert guarded["var"] == pytest.approx(full["var"], rel=0.05)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("spot,gold,1,,", "unknown series 'gold'"),
        ("future,index,1,,", "is none of"),
        ("call,index,1,,0.5", "must give a strike"),
        ("put,index,1,90,-1", "must give a maturity"),
        ("bond,index,1,,5", "need a yield"),
        ("bond,10y,1,,5", "coupon"),
        ("spot,index,,,", "has no value"),
    ],
)
def test_a_faulty_position_is_named_by_its_line(cli, tmp_path, row, words):
    (tmp_path / "a.csv").write_text(f"{HEADER}spot,index,1,,\n{row}\n")
    error = cli("aggregate", tmp_path / "a.csv", "--market", MARKET_1).error
    assert "line 3" in error
    assert words in error


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "either --market or --history"),
        (["--market", MARKET, "--confidence", 99], "0.99"),
        (["--market", MARKET, "--draws", 50], "at least 100"),
        (["--market", MARKET, "--degrees", 2], "greater than 2"),
        (["--market", MARKET, FIRMS], "count twice"),
    ],
)
def test_mistakes_are_explained(cli, flags, words):
    assert words in cli("aggregate", FIRMS, *flags).error


def test_a_first_row_whose_only_figure_is_in_brackets_is_a_short_position(tmp_path):
    rows = "call,index,5,90,1\nput,index,7,95,1\nput,index,2,80,1\n"
    found = []
    for short in ("-900", "(900)"):
        (tmp_path / "a.csv").write_text(f"{HEADER}spot,index,{short},,\n{rows}")
        found.append(aggregate(tmp_path / "a.csv", market=MARKET_1, draws=200).gains)
    np.testing.assert_array_equal(*found)


def test_two_spellings_of_a_counterparty_are_netted_as_one(cli, tmp_path):
    rows = "Elm Ltd,forward,index,1,50,1\nELM  ltd.,forward,index,-1,50,1\n"
    (tmp_path / "a.csv").write_text(f"counterparty,{HEADER}{rows}")
    found = cli("aggregate", tmp_path / "a.csv", "--market", MARKET_1, "--json").json
    assert any("as 'Elm Ltd'" in warning for warning in found["warnings"])
    (elm,) = found["counterparties"]
    assert elm["gross_current"] > elm["current"] == elm["potential"] == 0


def test_a_side_and_a_multiplier_stand_for_the_sign_and_the_units(tmp_path):
    header = "firm,instrument,factor,quantity"
    (tmp_path / "a.csv").write_text(f"{header}\nElm,spot,index,-300\nElm,spot,index,10\n")
    (tmp_path / "b.csv").write_text(
        f"{header},Side,multiplier\nElm,spot,index,3,Sell,100\nElm,spot,index,10,long,\n"
    )
    plain, worded = (aggregate(tmp_path / f"{n}.csv", market=MARKET_1, draws=1000) for n in "ab")
    assert worded.central == pytest.approx(plain.central)
