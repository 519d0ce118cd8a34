from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from aftershock.models.errors import InputError
from aftershock.models.factors.components import principal_components
from aftershock.models.factors.volatility import factor_volatility
from aftershock.simulator.data.shock_file import read_shocks
from aftershock.simulator.factors import study_factors

EXAMPLES = Path(__file__).parents[2] / "scenarios" / "examples"
YIELDS = EXAMPLES / "invented-yields.csv"
LEVELS = pd.read_csv(YIELDS, index_col="date")


def saved(folder, frame):
    frame.to_csv(folder / "history.csv")
    return folder / "history.csv"


def sizes(move):
    return np.array(list((move.returns | move.basis_points).values()))


@pytest.fixture(scope="module")
def study():
    return study_factors(YIELDS, date=["2001-03-05", "2001-03-05..2001-03-09"])


@pytest.mark.slow
def test_the_command_writes_a_report_and_a_shock_file_that_reads_back(cli, tmp_path):
    extras = [
        "--portfolio",
        EXAMPLES / "curve-trade.csv",
        "--premia",
        EXAMPLES / "curve-premia.csv",
    ]
    answer = cli("factors", YIELDS, *extras, "--json", "--out", tmp_path).json
    variances = np.linalg.eigvalsh(LEVELS.diff().cov())[::-1]
    assert answer["explained"] == pytest.approx(variances / variances.sum())
    assert answer["families"]["grid"] == 26
    assert {n: m.model_dump() for n, m in read_shocks(tmp_path).items()} == answer["shocks"]
    assert (tmp_path / "report.html").read_text("utf-8").count("data:image/png") == 6
    assert any("of this portfolio's variance" in warning for warning in answer["warnings"])


def test_named_dates_are_the_changes_in_the_file(study):
    one, five = study.shocks["2001-03-05"], study.shocks["2001-03-05-to-2001-03-09"]
    before = LEVELS.loc["2001-03-02"]
    assert sizes(one) == pytest.approx(100 * (LEVELS.loc["2001-03-05"] - before), abs=1e-4)
    assert sizes(five) == pytest.approx(100 * (LEVELS.loc["2001-03-09"] - before), abs=1e-4)
    assert (one.days, five.days) == (1, 5)


def test_a_sum_is_its_components_with_the_mean_counted_once(study):
    parts = sum(sizes(study.shocks[f"pc{k}-q99"]) for k in (1, 2, 3))
    mean = 100 * LEVELS.diff().mean().to_numpy()
    assert sizes(study.shocks["sum-q99"]) == pytest.approx(parts - 2 * mean, abs=1e-3)
    assert sizes(study.shocks["grid-up-up-up"]) == pytest.approx(sizes(study.shocks["sum-q99"]))


def test_the_largest_move_over_several_days_is_found():
    found = study_factors(YIELDS, days=5, largest=1, volatility=False)
    moves = LEVELS.diff(5) - 5 * LEVELS.diff().mean()
    assert found.shocks[f"largest-1-{(moves**2).sum(axis=1).idxmax()}"].days == 5


@pytest.mark.parametrize("changes", ["log", "diff"])
def test_prices_give_simple_returns(tmp_path, changes):
    prices = LEVELS[["2y", "10y"]].set_axis(["oil", "gas"], axis=1)
    day, before, last = prices.loc["2001-03-05"], prices.loc["2001-03-02"], prices.iloc[-1]
    found = study_factors(
        saved(tmp_path, prices), changes=changes, unit="price", date="2001-03-05", volatility=False
    )
    expected = (day - before) / (before if changes == "log" else last)
    assert found.shocks["2001-03-05"].returns == pytest.approx(expected.to_dict(), rel=1e-5)


def test_yields_as_decimals_give_the_same_basis_points(tmp_path, study):
    found = study_factors(saved(tmp_path, LEVELS / 100), unit="decimal", volatility=False)
    assert sizes(found.shocks["pc1-q1"]) == pytest.approx(sizes(study.shocks["pc1-q1"]), rel=1e-5)


def test_series_can_take_the_names_of_a_scenarios_assets(cli):
    flags = ["--columns", "2y,10y", "--names", "short,long", "--no-volatility", "--json"]
    shock = cli("factors", YIELDS, *flags).json["shocks"]["pc1-q1"]
    assert list(shock["basis_points"]) == ["short", "long"]


def test_no_shock_spans_a_gap_in_the_dates(tmp_path):
    broken = pd.concat([LEVELS.iloc[:300], LEVELS.iloc[600:] + 5])
    found = study_factors(saved(tmp_path, broken), days=3, volatility=False)
    assert max(np.abs(sizes(move)).max() for move in found.shocks.values()) < 200
    assert "Left out 1 change across long gaps in the dates." in found.notes


def test_the_portfolios_deviation_is_that_of_its_daily_gains():
    found = study_factors(YIELDS, portfolio=EXAMPLES / "curve-trade.csv", volatility=False)
    book = pd.read_csv(EXAMPLES / "curve-trade.csv", index_col="asset")
    gains = -LEVELS[book.index].diff() / 100 @ (book.value * book.duration)
    assert found.portfolio.variance == pytest.approx(gains.var())


@pytest.fixture(scope="module")
def asymmetric():
    """Two series whose common factor follows a known GJR-GARCH."""
    rng = np.random.default_rng(0)
    factor, variance = [], 1.0
    for draw in rng.standard_normal(8000):
        factor.append(variance**0.5 * draw)
        variance = 0.05 + (0.02 + 0.16 * (draw < 0)) * factor[-1] ** 2 + 0.85 * variance
    changes = np.outer(factor, [0.8, 0.6]) + 0.05 * rng.standard_normal((8000, 2))
    return changes, factor_volatility(principal_components(changes), 1)


def test_garch_on_the_component_recovers_its_asymmetry(asymmetric):
    _, model = asymmetric
    (fit,) = model.fits
    assert [*fit.alpha, *fit.gamma, *fit.beta] == pytest.approx([0.02, 0.16, 0.85], abs=0.03)
    fall, rise = (model.implied(size * np.array([0.8, 0.6])) for size in (-4, 4))
    assert fall == pytest.approx(np.sqrt(0.05 + 0.18 * 16 + 0.85) - 1, rel=0.15)
    assert np.all(fall > 4 * rise)


@pytest.mark.parametrize("periods", [1, 5])
def test_the_largest_rise_in_volatility_is_dated_by_the_change_that_caused_it(asymmetric, periods):
    changes, model = asymmetric
    row, change = model.largest_change(periods, rise=True)
    after = pd.Series(model.fits[0].variance ** 0.5).shift(-1)
    assert row == after.diff(periods).idxmax()
    assert change == pytest.approx(after[row] / after[row - periods] - 1, rel=0.02)
    assert changes[row, 0] < 0


def test_a_longer_term_is_the_mean_of_the_daily_forecasts(asymmetric):
    components = asymmetric[1].components
    model = factor_volatility(components, 2, term=21)
    variances = components.directions**2 @ [fit.forecast(21).mean() for fit in model.fits]
    assert model.history[-1] ** 2 == pytest.approx(variances)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--to", "2001-01-05"], "too few rows"),
        (["--components", 11], "too many"),
        (["--components", 0], "components"),
        (["--names", "a,b"], "one different name for each"),
        (["--tails", "0.99"], "less than 0.5"),
        (["--grid-tail", "nan"], "finite"),
        (["--days", 2000], "too few rows for --days"),
        (["--date", "1987-10-19"], "outside"),
        (["--date", "2001-03-04"], "The nearest is 2001-03-05"),
        (["--date", "2001-03-09..2001-03-05"], "earlier date first"),
        (["--date", "soon"], "not a date"),
        (["--split", "2001-01-04"], "too few rows"),
        (["--changes", "simple"], "'diff' or 'log'"),
    ],
)
def test_mistakes_are_explained(cli, flags, words):
    assert words in cli("factors", YIELDS, *flags).error


def test_a_constant_series_is_named(cli, tmp_path):
    assert "'7y' is constant" in cli("factors", saved(tmp_path, LEVELS.assign(**{"7y": 4}))).error


def test_a_short_side_in_a_portfolio_is_a_negative_value(tmp_path):
    (tmp_path / "a.csv").write_text("asset,value\n2y,500\n10y,-100\n")
    (tmp_path / "b.csv").write_text("asset,value,side\n2y,500,long\n10y,100,short\n")
    plain, worded = (
        study_factors(YIELDS, portfolio=tmp_path / f"{n}.csv", volatility=False) for n in "ab"
    )
    assert worded.portfolio.variance == pytest.approx(plain.portfolio.variance)


def test_a_portfolio_of_unknown_assets_is_refused_with_its_line(cli, tmp_path):
    (tmp_path / "book.csv").write_text("asset,value\n10 Yr,5\ngold,1\n")
    error = cli("factors", YIELDS, "--portfolio", tmp_path / "book.csv").error
    assert "line 3" in error
    assert "gold" in error


def test_shock_files_of_format_1_stay_readable():
    move = read_shocks(Path(__file__).parent / "shocks-format-1.toml")["sell-off"]
    assert (move.days, move.returns, move.basis_points) == (5, {"index": -0.1}, {"10y": 50})
    assert move.volatility == {"index": 0.5}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 2\n[shocks.a]\nreturns = {x = 0.1}", "format = 2"),
        ("format = 1", "no shocks"),
        ("[shocks.a]\ndays = 2", "moves nothing"),
        ("[shocks.a]\nreturns = {x = -5}", "write -0.05"),
        ("[shocks.a]\nreturns = {x = nan}", "finite"),
        ("[shocks.a]\nreturn = {x = 0.1}", "Did you mean 'returns'"),
        ("[shocks.a]\nreturns = {x = 0.1}\nbasis_points = {x = 1}", "both"),
    ],
)
def test_a_faulty_shock_file_is_explained(tmp_path, text, words):
    (tmp_path / "shocks.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_shocks(tmp_path / "shocks.toml")
