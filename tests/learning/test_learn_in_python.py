"""``af.learn`` on frames and with a user's own module, and its result in a market."""

import copy
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import aftershock as af
from aftershock.models.learning.features import replay
from aftershock.simulator.data.trained_trader import trader_bytes
from aftershock.simulator.learning import TradingHistory, load_trader

torch = pytest.importorskip("torch")
nn = torch.nn

OWN_MODULE = Path(__file__).with_name("trader_format_2.npz")
WEEKLY = {"steps_per_day": 0.2}


def kinked(inputs):
    return nn.Sequential(
        nn.Linear(inputs, 8), nn.BatchNorm1d(8), nn.ReLU(), nn.Dropout(0.05), nn.Linear(8, 1)
    )


@pytest.fixture(scope="module")
def fund(invented_fund):
    return invented_fund()


@pytest.fixture(scope="module")
def own(fund):
    return af.learn(fund.fund[::-1], fund.price, module=kinked, members=2)


def imitator(model):
    return {"type": "imitator", "model": model, "scale": 100}


def test_a_module_is_scored_as_the_built_in_network_is(own, learned):
    for rival in ("linear", "same_as_last", "no_change"):
        assert vars(own.scores[rival]) == pytest.approx(vars(learned.scores[rival]))
    assert own.unfamiliar == learned.unfamiliar
    rows = own.to_frame()
    r2 = 1 - np.mean((rows.trade - rows.network) ** 2) / rows.trade.var(ddof=0)
    assert own.summary()["network"]["r2"] == pytest.approx(r2)
    assert r2 == pytest.approx(1 - 0.02**2 / rows.trade.var(), abs=0.06)
    assert own.reactions[0].slope == pytest.approx(2.0 / 100, rel=0.15)
    assert (own.trader.name, own.stance) == ("fund", "amplifying")


def test_an_instance_and_torchs_state_are_left_alone_and_the_seed_repeats(fund):
    module = nn.Sequential(nn.BatchNorm1d(3), nn.Linear(3, 1))
    before, state = copy.deepcopy(module.state_dict()), torch.get_rng_state()
    first, second = (
        af.learn(fund.fund, fund.price, module=module, members=2, inputs="moves") for _ in "12"
    )
    assert trader_bytes(first.trader) == trader_bytes(second.trader)
    torch.testing.assert_close(module.state_dict(), before, rtol=0, atol=0)
    assert module.training
    assert all(weights.grad is None for weights in module.parameters())
    assert torch.equal(torch.get_rng_state(), state)


@pytest.mark.slow
def test_an_instance_is_compared_on_smaller_input_sets(fund):
    news = fund.fund.diff().fillna(0)  # gives the trade away, to the sets that hold news
    book, done = fund[["fund"]].assign(news=news), []
    found = af.learn(
        book,
        fund.price,
        news="news",
        module=nn.LazyLinear(1),
        members=2,
        compare_inputs=True,
        progress=lambda *pair: done.append(pair[0] / pair[1]),
    )
    r2 = [scores["network"].r2 for scores in found.input_sets.values()]
    assert max(r2[:2]) < 0.9 < 0.99 < min(r2[2:])
    assert done == sorted(done)
    assert 0.75 < done[-1] <= 1


class Sorting(nn.Linear):
    def forward(self, x):
        return super().forward(x.sort(1).values)


@pytest.mark.parametrize(
    ("module", "words"),
    [
        (lambda n: Sorting(n, 1), "uses 'sort' in Sorting.*Supported are"),
        (nn.Linear(99, 1), r"fails on inputs of shape \(61, 3\).*must take 3 inputs"),
        (lambda n: nn.Linear(n, 2), r"returns \(61, 2\).*shape \(61, 1\)"),
        (lambda n: nn.GRU(n, 1), "returns a tuple"),
        (lambda n: nn.Linear(n, 1).requires_grad_(False), "no parameter to train"),
        (nn.Linear, "called with the number of inputs, 3, and failed"),
        ("model.pt", "must be a torch.nn.Module.*not str"),
    ],
)
def test_an_unusable_module_is_refused_before_training(module, words, fund):
    rounds = []
    with pytest.raises(af.InputError, match=words):
        af.learn(
            fund.fund,
            fund.price,
            module=module,
            inputs="moves",
            progress=lambda *_: rounds.append(1),
        )
    assert not rounds


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"prices": None}, "give positions and `prices`, or a scenario"),
        ({"member": 2}, "Did you mean 'members'"),
        ({"holdout": 30}, "`holdout` must be"),
        ({"paths": 9}, "`paths` is for a scenario"),
        ({"teacher": "funds"}, "`prices` is for files or frames"),
        ({"start": "2008"}, "the Series 'fund': .*at least 114 are needed"),
    ],
)
def test_a_mistake_names_the_setting(settings, words, fund):
    with pytest.raises(af.InputError, match=words):
        af.learn(fund.fund, **{"prices": fund.price} | settings)


def test_a_folder_holds_the_trader_and_the_frames_that_it_learned_from(own, fund, tmp_path):
    folder = own.save(tmp_path / "fund.v2")
    given = json.loads((folder / "input.json").read_text("utf-8"))["input"]
    np.testing.assert_array_equal(pd.read_parquet(folder / given["prices"]).price, fund.price)
    assert given["module"] == "kinked"
    assert "2 copies of your own module" in (folder / "report.html").read_text("utf-8")
    assert own.save(tmp_path / "fund.npz").read_bytes() == (folder / "trader.npz").read_bytes()
    late = own.examples.inputs[own.examples.held_out]
    np.testing.assert_array_equal(load_trader(folder).network.trade(late), own.forecasts["network"])


def test_a_copy_from_arrays_saves_a_file_under_any_name_and_a_folder_if_asked(learned, tmp_path):
    assert learned.save(tmp_path / "fund").read_bytes() == trader_bytes(learned.trader)
    folder = learned.save(folder=tmp_path / "results")
    given = json.loads((folder / "input.json").read_text("utf-8"))["input"]["history"]
    with np.load(folder / "history.npz") as arrays:
        again = TradingHistory(**given, **arrays)
    np.testing.assert_array_equal(again.trades, learned.record.history.trades)
    assert "held-out 116 weeks," in repr(learned.summary())


def test_the_chart_goes_on_given_axes(own):
    ax = Figure().subplots()
    assert own.plot(ax=ax) is ax.figure
    (line,) = (line for line in ax.lines if line.get_label() == "price")
    np.testing.assert_allclose(line.get_ydata(), own.reactions[0].trades.mean(axis=0))


def test_in_a_market_a_module_trades_what_it_forecasts_and_warns_of_its_range(own, market):
    trader, sale = own.trader, {"sale": {"type": "flow", "step": 1, "size": -150}}
    result = af.run(market(imitator(own), shocks=sale, **WEEKLY))
    positions = trader.position + result.holdings["it"] / 100
    history = TradingHistory(result.log_prices, positions, ("index",))
    inputs = replay(history, trader.layout)
    expected = trader.network.trade(inputs.reshape(400, -1))
    np.testing.assert_allclose(history.trades.reshape(400, 1), expected, atol=1e-9)
    beyond = np.abs(2 * inputs - trader.lowest - trader.highest) > 1.1 * (
        trader.highest - trader.lowest
    )
    left = beyond[..., ~trader.layout.own].any(axis=(1, 2)).sum()
    assert 0 < left < 40
    assert f"left its training range on {left} of 40 paths" in " ".join(result.notices)


@pytest.mark.parametrize("which", ["own", "learned"])
def test_a_copy_in_memory_trades_as_its_file_does_and_is_saved_with_the_run(
    which, request, market, tmp_path
):
    learning = request.getfixturevalue(which)
    file = str(learning.save(tmp_path / "fund.npz"))
    expected = af.run(market(imitator(file), **WEEKLY)).log_prices
    scenario = market(imitator(learning), **WEEKLY)
    assert scenario.record == market(imitator(load_trader(file)), **WEEKLY).record
    typed = af.keys.Imitator(model=learning, scale=100)
    assert scenario == market(typed, **WEEKLY)
    assert scenario != market(imitator(load_trader(OWN_MODULE)), **WEEKLY)
    np.testing.assert_array_equal(af.run(scenario).log_prices, expected)
    for name, content in scenario.files().items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    np.testing.assert_array_equal(af.run(tmp_path / "scenario.toml").log_prices, expected)


def test_a_loaded_result_is_a_model_as_the_saved_one_was(learned, market, tmp_path):
    loaded = af.load(learned.save(folder=tmp_path / "fund"))
    assert market(imitator(loaded), **WEEKLY) == market(imitator(learned), **WEEKLY)


def test_a_bare_module_is_no_model(market):
    with pytest.raises(af.InputError, match=r"model: must be .* what learn returned, not Linear"):
        market(imitator(nn.Linear(3, 1)))


@pytest.mark.slow
def test_a_copy_in_memory_reaches_workers_and_a_saved_run_repeats_without_torch(
    own, market, tmp_path
):
    scenario = market(imitator(own), paths=5000, steps=3, **WEEKLY)
    result = af.run(scenario, workers=2)
    assert np.array_equal(result.log_prices, af.run(scenario, workers=1).log_prices)
    result.save(tmp_path / "run")
    program = (
        "import sys; sys.modules['torch'] = None; import aftershock as af\n"
        "print(af.run(sys.argv[1], workers=1).log_prices.sum())"
    )
    moved = (tmp_path / "run").rename(tmp_path / "moved")
    printed = subprocess.check_output([sys.executable, "-c", program, moved], text=True)
    assert float(printed) == result.log_prices.sum()


@pytest.mark.slow
def test_a_job_resumes_with_an_equal_copy_and_not_with_another(own, learned, market, tmp_path):
    def run(model, **keys):
        scenario = market(imitator(model), paths=5000, steps=2, **WEEKLY)
        with af.Executor(1, checkpoint=tmp_path / "job", **keys) as executor:
            result = af.run(scenario, keep=0, workers=executor)
            if not keys:
                raise KeyboardInterrupt
        return result

    with pytest.raises(KeyboardInterrupt):
        run(own)
    with pytest.raises(af.InputError, match=r"agents\.it\.model"):
        run(learned, resume=True)
    whole = af.run(market(imitator(own), paths=5000, steps=2, **WEEKLY), keep=0, workers=1)
    again = run(load_trader(own.save(tmp_path / "fund.npz")), resume=True)
    np.testing.assert_equal(dict(again.outcomes), dict(whole.outcomes))


@pytest.mark.slow
def test_a_teacher_among_frames_is_saved_beside_the_market_with_its_copy(market, fund, tmp_path):
    daily = pd.Series(fund.price.to_numpy(), pd.bdate_range("2020-01-01", periods=len(fund)))
    assets = {"index": {"history": daily, "residual_risk": 0.2}}
    scenario = market({"type": "dealer", "gamma": -10}, assets=assets)
    settings = {"teacher": "it", "paths": 30, "module": lambda n: nn.Linear(n, 1), "members": 2}
    learning = af.learn(scenario, name="hedger", **settings)
    swap = learning.in_place
    assert swap.copy.amplification == pytest.approx(swap.teacher.amplification, rel=0.02)
    folder = learning.save(tmp_path / "copy")
    assert af.load_scenario(folder).agents["it"].data.name == "hedger"
    assert af.learn(folder / "teacher.toml", **settings).scores == learning.scores
