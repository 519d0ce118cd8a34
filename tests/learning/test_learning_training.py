from dataclasses import replace

import numpy as np
import pytest

from aftershock.models.learning.network import weight_shapes
from aftershock.simulator.data.trained_trader import trader_bytes
from aftershock.simulator.learning import TradingHistory, learn

pytestmark = pytest.mark.usefixtures("torch")


def test_numpy_matches_torch(learned, torch):
    from aftershock.simulator.learning.training import forward

    network, inputs = learned.trader.network, 3 * learned.examples.inputs
    weights = {name: torch.tensor(getattr(network, name)) for name in weight_shapes(1, 1, 1, 1)}
    outputs = forward(weights, torch.tensor((inputs - network.centre) / network.spread))
    odds, *sizes = (output.numpy() for output in outputs)
    decision = network.decide(inputs)
    np.testing.assert_allclose(decision.buy_probability, 1 / (1 + np.exp(-odds)), atol=1e-12)
    for ours, theirs in zip(
        (decision.purchase, decision.sale, decision.trades), sizes, strict=True
    ):
        np.testing.assert_allclose(ours / network.usual_trade, theirs, atol=1e-12)


def test_a_noisy_fund_is_learned_about_as_well_as_its_noise_allows(learned):
    trades = learned.examples.trades[learned.examples.held_out]
    assert learned.scores["network"].r2 == pytest.approx(1 - 0.02**2 / trades.var(), abs=0.06)
    assert learned.reactions[0].slope == pytest.approx(2.0 / 100, rel=0.15)
    assert (learned.stance, learned.beats["no_change"]) == ("amplifying", True)


def test_direction_and_size_are_each_forecast(learned):
    rows = learned.examples.held_out
    trades = learned.examples.trades[rows]
    decision = learned.trader.network.decide(learned.examples.inputs[rows])
    assert np.mean((decision.buy_probability.mean(axis=0) > 0.5) == (trades > 0)) > 0.8
    size = np.where(trades > 0, decision.purchase, decision.sale).mean(axis=0)
    assert np.corrcoef(size.ravel(), np.abs(trades).ravel())[0, 1] > 0.7


def test_the_seed_repeats_exactly_and_the_held_out_part_plays_no_part(
    learned, invented_fund, as_history
):
    frame = invented_fund()
    frame.iloc[learned.examples.held_out[0] + 1 : -1] *= 1.5
    again = learn(as_history(frame), name="fund")
    assert again.scores != learned.scores
    # Whether it has skill is the one thing in its file that the held-out part decides.
    assert trader_bytes(replace(again.trader, skill=True)) == trader_bytes(learned.trader)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_shuffled_trades_show_no_skill(seed, invented_fund, as_history):
    placebo = learn(as_history(invented_fund()), shuffle=True, seed=seed)
    assert (placebo.trader.skill, placebo.stance) == (False, None)
    assert placebo.scores["network"].r2 < 0.03


@pytest.mark.slow
def test_several_factors_and_news_are_told_apart():
    rng = np.random.default_rng(0)
    x, news = rng.normal(0, 0.01, (1, 600, 3)).cumsum(axis=1), rng.normal(size=(1, 600, 1))
    held = np.concatenate(
        [3 * x[..., :1] + 0.02 * news.cumsum(axis=1), x[..., 2:] - x[..., 1:2]], 2
    )
    result = learn(TradingHistory(x, held, ("a", "b", "c"), news=news, news_names=("poll",)))
    assert result.scores["network"].r2 > 0.99
    assert [r.slope for r in result.reactions] == pytest.approx([0.03, -0.01], rel=0.1)
    assert result.stance == "mixed"
