import math

import pytest

from aftershock.simulator.stress.diagnostics import expiry_notices


def short_put(strike, days=3):
    put = {"kind": "put", "strike": strike, "expiry_days": days, "quantity": -5, "volatility": 0.2}
    return {"dealers": {"type": "dealer", "options": [put]}}


def test_an_expiry_in_the_money_is_warned_of_with_the_move_that_depth_implies(market):
    (notice,) = expiry_notices(market(short_put(150), news=-0.2, steps=5))
    bought_back, depth = 5 * 100, 100 * 100
    assert f"moves {math.expm1(bought_back / depth):+.1%} at step 3" in notice
    assert "steps = 2 stops" in notice


@pytest.mark.parametrize("agents", [None, short_put(50), short_put(150, days=6)])
def test_no_warning_without_a_hedge_to_unwind_in_the_run(market, agents):
    assert expiry_notices(market(agents, news=-0.2, steps=5)) == []


@pytest.mark.parametrize("command", ["run", "stress"])
def test_commands_pass_the_warning_on(cli, market, tmp_path, command):
    file = tmp_path / "expiry.toml"
    file.write_text(market(short_put(150), news=-0.02, steps=5).to_toml(), "utf-8")
    assert "With no news at all" in cli(command, file).out
