import numpy as np
import pytest
from scipy.stats import norm

from aftershock.models import InputError
from aftershock.models.learning.examples import Training, prepare
from aftershock.simulator import load_scenario, run
from aftershock.simulator.data.examples import bundled_examples
from aftershock.simulator.learning import learn, load_trader, record_teacher
from aftershock.simulator.learning.bundled import DESKS, FUNDS, train_bundled
from aftershock.simulator.learning.teacher import stand_in
from aftershock.simulator.stress import read_shocks, stress_test

TREND = {"type": "trend_desk", "size": 15, "half_life": 5, "profit_target": 4}
WRITER = {"type": "option_desk", "size": 100, "half_life": 5}
VALUE = {"type": "value_desk", "size": 50, "half_life": 5}
KEPT = 0.5 ** (1 / 5)


def one_path(result):
    value = np.log(result.values / 100)
    return (array[3, :, 0] for array in (result.log_prices, value, result.holdings["it"]))


def test_the_trend_desk_buys_each_rise_and_more_so_when_winning(market):
    result = run(market(TREND))
    x, _, held = one_path(result)
    appetite = 1 + np.tanh(result.profit["it"][3, :-1] / 4) / 2
    np.testing.assert_allclose(held[1:], KEPT * held[:-1] + 1500 * appetite * np.diff(x), atol=1e-6)


def test_the_option_desk_holds_the_delta_of_a_written_straddle(market):
    x, _, held = one_path(run(market(WRITER)))
    width, strike = 0.12 * np.sqrt(21 / 252), 0.0
    for price, position in zip(x[1:], held[1:], strict=True):
        delta = norm.cdf((price - strike) / width + width / 2) - norm.cdf(width / 2)
        assert position == pytest.approx(-200 * delta, abs=1e-6)
        strike += (1 - KEPT) * (price - strike)


def test_the_value_desk_closes_in_on_what_the_gap_to_value_calls_for(market):
    x, value, held = one_path(run(market(VALUE)))
    expected = held[:-1] + (1 - KEPT) * (5000 * (value - x)[1:] - held[:-1])
    np.testing.assert_allclose(held[1:], expected, atol=1e-6)


def test_a_record_holds_the_run_and_what_the_teacher_would_have_bid(market):
    scenario = market({"type": "dealer", "gamma": -10, "holding": 7})
    history, result = record_teacher(scenario, "it").history, run(scenario)
    np.testing.assert_allclose(history.levels, result.log_prices)
    np.testing.assert_allclose(history.positions, 7 + result.holdings["it"])
    np.testing.assert_allclose(history.trials.trades, 1000 * history.trials.moves, atol=1e-6)
    assert abs(np.corrcoef(history.trials.moves.ravel(), history.moves.ravel())[0, 1]) < 0.5


def test_the_lesson_owes_nothing_to_the_held_out_paths(market):
    # Both train on the first 35 paths, and size their trials by the first five.
    first, second = (
        prepare(record_teacher(market(TREND, paths=n), "it").history, Training(holdout=share))
        for n, share in ((50, 0.3), (58, 0.4))
    )
    for ours, theirs in zip(first.fitted, second.fitted, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-7)


@pytest.mark.parametrize(
    ("trader", "teacher", "knows"),
    [(TREND, "it", False), (VALUE, "it", True), (TREND, "funds", True), (TREND, "noise", False)],
)
def test_the_copy_sees_value_only_if_its_teacher_does(trader, teacher, knows, market):
    assert bool(record_teacher(market(trader), teacher).history.news_names) == knows


def test_a_teacher_is_watched_without_its_limits(market):
    record = record_teacher(market(TREND | {"position_limit": 5}), "it")
    assert np.abs(record.history.positions).max() > 5
    assert "without its limits" in record.notes[0]


@pytest.mark.parametrize(
    ("teacher", "words"), [("found", "Did you mean 'funds'"), ("it", "'it' never trades")]
)
def test_an_absent_or_idle_teacher_is_refused(teacher, words, market):
    with pytest.raises(InputError, match=words):
        record_teacher(market({"type": "dealer", "gamma": 0}), teacher)


def assert_alike(teacher, copy):
    """Each is a crash probability and an amplification."""
    assert 0.1 <= teacher[0] <= 0.5
    assert copy[0] == pytest.approx(teacher[0], abs=0.03)
    assert copy[1] == pytest.approx(teacher[1], rel=0.1)


@pytest.mark.slow
def test_the_copy_of_a_teacher_that_drives_crashes_can_take_its_place(market, torch):
    scenario = market(TREND | {"size": 21}, paths=400, steps=20)
    learning = learn(record_teacher(scenario, "it").history, name="it")
    assert learning.scores["network"].direction_accuracy >= 0.95
    assert learning.scores["network"].r2 >= 0.9
    assert (learning.stance, learning.beats["linear"]) == ("amplifying", True)
    swap = stand_in(scenario, "it", learning.trader)
    assert_alike(*(tuple(vars(effect).values()) for effect in (swap.teacher, swap.copy)))
    assert run(scenario, frozen=["it"]).crash_probability < 0.03


@pytest.mark.parametrize("desk", DESKS)
def test_a_bundled_copy_foresees_its_teachers_trades_on_new_paths(desk):
    from aftershock.models.learning.features import replay
    from aftershock.models.learning.scores import score

    scenario, trader = (
        load_scenario("shimizu", {"seed": 7, "paths": 30}),
        load_trader(f"sample:{desk}"),
    )
    history = record_teacher(scenario, trader.name).history
    inputs = replay(history, trader.layout).reshape(30 * 20, -1)
    result = score(history.trades.reshape(-1, 3), trader.network.trade(inputs))
    assert result.direction_accuracy >= 0.95
    assert result.r2 >= 0.9


@pytest.mark.slow
def test_the_three_bundled_copies_can_take_their_teachers_places():
    def effect(scenario):
        worst = stress_test(scenario).ranking.iloc[0]
        return run(scenario, keep=0).crash_probability, worst.actual_shock / worst.initial_shock

    teachers = load_scenario("shimizu", {"paths": 300, "seed": 7})
    assert_alike(effect(teachers), effect(teachers.variant("copies")))


@pytest.mark.slow
def test_copies_and_teachers_react_alike_to_the_eight_curve_shocks():
    shocks = read_shocks(bundled_examples()["shimizu-shocks"])
    scenario = load_scenario("shimizu", {"steps": 3})
    teachers, copies = (
        stress_test(each, shocks).ranking.set_index("shock").sort_index()
        for each in (scenario, scenario.variant("copies"))
    )
    assert len(copies) == 8
    assert list(copies.direction) == list(teachers.direction)
    np.testing.assert_allclose(copies.reaction, teachers.reaction, rtol=0.1)
    np.testing.assert_allclose(copies.dynamic_loss, teachers.dynamic_loss, rtol=0.1, atol=0.01)


def test_the_eight_shocks_lead_to_the_yields_of_her_table_4():
    start = np.array([3.33, 3.98, 4.49])
    printed = [(3.59, 4.22, 4.72), (3.05, 3.78, 4.33), (3.59, 3.98, 4.49), (3.05, 3.98, 4.49)]
    printed += [(3.33, 4.22, 4.49), (3.33, 3.78, 4.49), (3.33, 3.98, 4.72), (3.33, 3.98, 4.33)]
    shocks = read_shocks(bundled_examples()["shimizu-shocks"]).values()
    moves = np.array([list(shock.basis_points.values()) for shock in shocks])
    np.testing.assert_allclose(start + moves / 100, printed)


@pytest.mark.slow
def test_a_bundled_trader_is_what_rebuilding_gives(torch):
    name = next(iter(FUNDS))
    learning = train_bundled(name)
    bundled = load_trader(f"sample:{name}").network.trade(learning.examples.inputs)
    again = learning.trader.network.trade(learning.examples.inputs)
    # Another processor rounds differently, and training magnifies that.
    assert np.std(bundled - again) < 0.1 * np.std(again)
