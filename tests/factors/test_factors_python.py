"""``af.factors`` and the models under it, given pandas objects."""

import json
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import aftershock as af
from aftershock.models.factors.components import joint_density, principal_components, stability
from aftershock.models.factors.omitted import drift, factor_risk

FILE = Path(__file__).parents[2] / "scenarios" / "examples" / "invented-yields.csv"
NAMES = ["2y", "5y", "10y", "30y"]
LEVELS = pd.read_csv(FILE, index_col="date", parse_dates=True)[NAMES][:120]
CHANGES = LEVELS.diff().dropna()
HELD = pd.Series([500.0, -700, 100, 50], NAMES, name="mine")
PREMIA = pd.Series([24.0, 24, 21, 13], NAMES)
QUICK = {"volatility": False, "components": 2, "tails": 0.05}
orders = st.permutations(NAMES)


@pytest.fixture(scope="module")
def study():
    return af.factors(LEVELS, portfolio=HELD, premia=PREMIA, **QUICK)


def test_a_frame_gives_the_shocks_of_its_file_and_the_variance_of_the_holdings(study):
    from_file = af.factors(FILE, {"columns": NAMES, "end": LEVELS.index[-1]}, **QUICK)
    assert study.shocks == from_file.shocks
    gains = -CHANGES / 100 @ (HELD * [2, 5, 10, 30])
    assert study.portfolio.variance == pytest.approx(gains.var())
    assert study.explained.tolist() == study.summary()["explained"]


@settings(max_examples=10)
@given(orders, orders, st.integers(0, 100))
def test_the_order_of_dates_series_and_holdings_changes_nothing(study, series, held, seed):
    mixed = LEVELS[series].sample(frac=1, random_state=seed)
    found = af.factors(mixed, portfolio=HELD[held], premia=PREMIA[held].to_dict(), **QUICK)
    assert found.portfolio.shares == pytest.approx(study.portfolio.shares)
    assert found.drift.aversions == pytest.approx(study.drift.aversions)
    assert found.shocks["pc1-q5"].basis_points == pytest.approx(study.shocks["pc1-q5"].basis_points)
    assert study.by_component(study.loadings.loc[series].iloc[:, ::-1]).equals(study.loadings)


@given(orders, orders)
def test_the_models_match_series_by_label_and_rows_by_date(one, other):
    plain, found = principal_components(CHANGES.to_numpy()), principal_components(CHANGES[::-1])
    assert found.scores == pytest.approx(plain.scores)
    assert found.scores_of(CHANGES.iloc[7][one]) == pytest.approx(plain.scores[7])
    early, late = CHANGES[:60], CHANGES[60:]
    expected = stability(early.to_numpy(), late.to_numpy(), 2).congruence
    assert stability(early[one], late[other], 2).congruence == pytest.approx(expected)
    labelled = pd.DataFrame(plain.sensitivities, NAMES).loc[one]
    expected = HELD.to_numpy() @ plain.sensitivities
    assert factor_risk(HELD[other], labelled, 2).gains == pytest.approx(expected)
    expected = drift(PREMIA.to_numpy(), plain.sensitivities, 2, points=1).aversions
    assert drift(PREMIA[other], labelled, 2, points=1).aversions == pytest.approx(expected)


def test_a_joint_density_pairs_changes_by_date():
    first, second = CHANGES["2y"], CHANGES["5y"]
    expected = joint_density(first.to_numpy(), second.to_numpy()).height
    assert joint_density(first, second[::-1]).height == pytest.approx(expected)


def test_levels_given_for_changes_are_refused():
    with pytest.raises(af.InputError, match="look like prices"):
        principal_components(LEVELS)
    with pytest.raises(af.InputError, match="looks like prices"):
        af.factors(100 + LEVELS, {"returns": "simple"})
    with_cash = (CHANGES / 100).assign(cash=LEVELS["2y"] / 25_200)
    assert len(af.factors(with_cash, {"returns": "simple"}, **QUICK).loadings) == 5


def test_dates_may_be_timestamps():
    day = LEVELS.index[50]
    found = af.factors(LEVELS, date=day, split=day.date(), **QUICK)
    moved = found.shocks[f"{day:%Y-%m-%d}"].basis_points
    assert moved == pytest.approx((100 * CHANGES.loc[day]).to_dict(), abs=1e-4)
    assert found.split == 49


def test_a_holding_in_no_series_is_refused():
    with pytest.raises(af.InputError, match="unknown series 'gold'"):
        af.factors(LEVELS, portfolio={"gold": 1}, **QUICK)


def test_the_loadings_are_drawn_on_the_given_axes(study):
    ax = Figure().subplots()
    assert study.plot(ax=ax) is ax.figure
    assert ax.lines[0].get_ydata().tolist() == study.loadings["pc1"].tolist()


@pytest.mark.slow
def test_what_is_saved_repeats_the_study(study, tmp_path, monkeypatch):
    monkeypatch.chdir(study.save(tmp_path))
    kept = json.loads(Path("input.json").read_text())["input"]
    assert af.factors(kept.pop("files"), **kept).summary() == study.summary()
    assert pd.read_parquet("shocks.parquet").equals(study.to_frame())
