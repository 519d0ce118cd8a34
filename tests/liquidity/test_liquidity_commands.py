import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500
from scipy import stats

from aftershock.simulator.liquidity import liquidity_var, load_portfolio

SAMPLE = Path(__file__).with_name("portfolio-format-1.toml")
ONE = "[assets.x]\nquantity = 10\nprice = 5\ndaily_volatility = 0.01\n"
EVERY_MEASURE = {
    *("plain", "timing", "spread", "impact"),
    *("bangia", "almgren_chriss", "square_root", "simulated"),
}


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "p.toml").write_text(text)
        return tmp_path / "p.toml"

    return write


def test_format_1_gives_the_normal_var_of_a_long_and_a_short(cli):
    found = cli("lvar", SAMPLE, "--json", "--draws", 40_000).json
    long, short = 100_000 * 0.02, 60_000 * 0.01
    exact = stats.norm.ppf(0.95) * np.sqrt(2 * (long**2 + short**2 - 2 * 0.6 * long * short))
    assert found["measures"]["plain"] == pytest.approx(exact, rel=0.04)  # prices are lognormal
    assert found["measures"]["bangia"] - found["measures"]["plain"] == pytest.approx(100 + 60)
    assert (found["value"], found["gross_value"]) == (40_000, 160_000)
    assert found["warnings"][-1] == "Every figure is invented."


@pytest.mark.slow
def test_in_tokyo_as_assumed_every_measure_is_above_plain_and_impact_outgrows_size():
    study = liquidity_var(load_portfolio("tokyo-1996"))
    var = study.to_frame()["var"]
    assert set(var.index) == EVERY_MEASURE
    assert (var.drop("plain") > var["plain"]).all()
    doubling = study.by_size([1, 2]).pct_change().loc[2] + 1
    assert doubling["plain"] == pytest.approx(2)
    assert doubling["impact"] > 2.1


@pytest.mark.parametrize(("scatter", "above"), [(0.3, True), (0.0, False)])
def test_in_tokyo_timing_is_above_plain_only_with_correlated_scatter(scatter, above):
    keys = {"scatter_correlation": scatter, "sale.enabled": False}
    risks = liquidity_var(load_portfolio("tokyo-1996", keys)).risks
    lead = (risks["timing"].var - risks["plain"].var) / risks["timing"].standard_error
    assert lead > 3 if above else lead < -3


def test_a_portfolio_without_frictions_says_so(cli, written):
    found = cli("lvar", written(ONE), "--json").json
    assert found["measures"] == pytest.approx(
        dict.fromkeys(EVERY_MEASURE, found["measures"]["plain"])
    )
    assert "assume no scatter of trade prices, no spread and no market" in found["warnings"][0]
    assert "adds nothing" in cli("lvar", written(ONE)).out


def test_many_days_of_volume_and_unstated_correlations_get_warnings(written):
    text = ONE + "daily_volume = 1\n" + ONE.replace(".x", ".y")
    warnings = " ".join(load_portfolio(written(text)).warnings)
    assert "x: The position is 10 times the daily volume" in warnings
    assert "taken as uncorrelated" in warnings


def test_almgren_chriss_says_when_it_cannot_see_an_impact(written):
    text = ONE + "lambda = 0.001\nnormal_size = 5\ndaily_volume = 500\n[sale]\nenabled = false"
    study = liquidity_var(load_portfolio(written(text)))
    assert study.risks["almgren_chriss"].var == study.risks["plain"].var
    assert "sees none in x" in study.warnings[-1]
    assert "simulated" not in study.risks


def test_a_daily_volume_gives_the_square_root_law_unless_lambda_is_stated_as_zero(written):
    text = "draws = 1000\nsale.enabled = false\n" + ONE + "daily_volume = 40\n"
    for stated, cost in (("", 50 * 2 / 3 * 0.01 * (10 / 40) ** 0.5), ("lambda = 0", 0)):
        risks = liquidity_var(load_portfolio(written(text + stated))).risks
        assert risks["square_root"].var - risks["plain"].var == pytest.approx(cost)
        assert risks["impact"].var == pytest.approx(risks["plain"].var)


def test_correlations_come_from_the_assets_bars():
    assets = {n: {"quantity": 1, "files": f"sample:{n}"} for n in ("sp500", "nasdaq")}
    a, b = (np.log(m.load()["Adj Close"][-253:]).diff() for m in (sp500, nasdaq))
    assert load_portfolio({"assets": assets}).correlation[0, 1] == pytest.approx(a.corr(b))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (ONE + "sprad = 1", "assets.x.sprad: unknown key 'sprad'. Did you mean 'spread'?"),
        (ONE + "spread = -1", "assets.x.spread"),
        (ONE + "spread = 6", "exceeds the price"),
        (ONE + "spread = { values = [1, 2], weights = [1] }", "one weight for each"),
        (ONE + "lambda = 0.001", "Add normal_size"),
        (ONE + "files = 'absent.csv'", "absent.csv"),
        (ONE.replace("0.01", "2"), "0.02 is 2% a day"),
        (ONE.replace("10", "0"), "assets.x.quantity"),
        (ONE.replace("price = 5", ""), "there is no price"),
        (ONE.replace("daily_volatility = 0.01", ""), "--daily-volatility"),
        ("confidence = 99\n" + ONE, "Did you mean 0.99?"),
        ("correlation = 1.5\n" + ONE, "from -1 to 1"),
        ("draws = 50\n" + ONE, "too few"),
        ("format = 2\n" + ONE, "Upgrade"),
    ],
)
def test_a_mistake_names_the_file_and_the_cause(cli, written, text, said):
    error = cli("lvar", written(text)).error
    assert said in error
    assert "p.toml" in error


def test_market_data_needs_a_quantity_and_a_portfolio_takes_none(cli):
    assert "--quantity" in cli("lvar", "sample:sp500").error
    assert "Leave out --quantity" in cli("lvar", "tokyo-1996", "--quantity", 5).error
    assert "--quantity must" in cli("lvar", "sample:sp500", "--quantity", 0).error


def test_a_given_volatility_is_used_or_said_not_to_be(cli, written):
    given = ["--daily-volatility", 0.05, "--set", "sale.enabled=false", "--json"]
    found = cli("lvar", "sample:sp500", "--quantity", 1, *given).json
    exact = found["value"] * -np.expm1(-0.05 * stats.norm.ppf(0.99))
    assert abs(found["measures"]["plain"] - exact) < 3 * found["standard_errors"]["plain"]
    assert found["sale"] is found["measures"]["simulated"] is None
    assert "0.05 was not used" in cli("lvar", written(ONE), *given).json["warnings"][-1]


@pytest.mark.slow
def test_the_saved_portfolio_measures_as_the_files_do(cli, tmp_path):
    position = ["sample:sp500", "--quantity", "-5e7"]
    assert cli("liquidity", *position, "--out", tmp_path, "--json").json["rough"]
    direct = cli("lvar", *position, "--draws", 2000, "--json").json
    saved = cli("lvar", tmp_path / "portfolio.toml", "--draws", 2000, "--json").json
    assert saved["measures"] == pytest.approx(direct["measures"], rel=1e-4)
    assert direct["open_close"]["sp500"]["close"]["changes"] == 252
    assert all("are rough" in " ".join(found["warnings"]) for found in (direct, saved))


@pytest.mark.slow
def test_the_report_escapes_names_and_its_input_repeats_the_work(cli, tmp_path):
    found = cli("lvar", SAMPLE, "--seed", 7, "--out", tmp_path, "--json").json
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "pair &lt;b&gt;" in page
    assert "All measures side by side" in page
    assert pd.read_parquet(tmp_path / "measures.parquet")["var"].to_dict() == found["measures"]
    again = load_portfolio(json.loads((tmp_path / "input.json").read_text())["input"]["portfolio"])
    assert liquidity_var(again).to_frame()["var"].to_dict() == found["measures"]


@pytest.mark.slow
def test_the_amzn_day_asks_for_a_volatility_and_then_gives_every_measure(cli, real_data, tmp_path):
    position = [*real_data.glob("ticks/AMZN*"), "--quantity", 10_000]
    assert "days of ticks cannot give one" in cli("lvar", *position).error
    found = cli("lvar", *position, "--daily-volatility", 0.02, "--out", tmp_path, "--json").json
    plain = found["measures"].pop("plain")
    assert plain == pytest.approx(2_205_750 * -np.expm1(-0.02 * stats.norm.ppf(0.99)), rel=0.02)
    assert len(found["measures"]) == len(EVERY_MEASURE) - 1
    assert min(found["measures"].values()) > plain
    assert "First half hour" in (tmp_path / "report.html").read_text("utf-8")
