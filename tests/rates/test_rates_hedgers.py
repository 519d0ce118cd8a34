"""Cap dealers and immunised funds in the market, and the run report in basis points."""

import numpy as np
import pandas as pd
import pytest

from aftershock.models import InputError
from aftershock.simulator import Market, load_scenario, run
from aftershock.simulator.data.survey_file import load_cap_book

CAPS = load_scenario("cap-hedging", {"paths": 1, "steps": 3})
DEEP = CAPS.replace({"curves.us.depth": 1e9})


def pensions(**fund):
    return load_scenario(
        {
            "steps": 2,
            "paths": 1,
            "curves": {"uk": {"maturities": [30], "yields": 0.0, "volatility": 80, "depth": 2}},
            "agents": {
                "funds": {"type": "informed", "risk_tolerance": 50.0},
                "pensions": {"type": "immunized_fund", "liabilities": 100.0, **fund},
            },
            "shocks": {"hike": {"type": "rates", "basis_points": 50}},
        }
    )


def hedge_held(scenario):
    """What the dealers' bonds lose per unit rise in all yields, once the shock has struck."""
    result = run(scenario, quiet=True)
    held = Market(scenario).traders["dealers"].holding + result.holdings["dealers"][0, -1]
    return held * np.exp(result.log_prices[0, -1]) @ scenario.curves["us"].duration


@pytest.mark.parametrize("volatility", [0.0, 0.25])
def test_after_the_shock_the_dealers_bonds_offset_a_full_revaluation_of_their_caps(volatility):
    book = load_cap_book("kambhu-1995")[0].book
    up, down = (book.shocked(0.0075 + nudge, volatility).value for nudge in (1e-6, -1e-6))
    # On a flat curve, par yields and six-month forward rates move together.
    flat = DEEP.replace({"shocks.hike.volatility": volatility, "curves.us.yields": 0.07})
    assert hedge_held(flat) == pytest.approx((up - down) / 2e-6, rel=0.005)


def test_the_impact_is_the_dealers_sales_over_the_stated_depth():
    scenario = CAPS.replace({"curves.us.correlation": 0, "agents.dealers.disclosed": 1})
    scenario = scenario.replace({"agents.public": None})
    result = run(scenario, quiet=True)
    impact = scenario.curves["us"].basis_points(result.log_prices[0, -1]) - 75
    sales = -result.holdings["dealers"][0, -1]
    assert impact == pytest.approx(sales / scenario.keys.curves["us"].depth)


def test_a_hedged_dealer_gains_when_rates_move_less_than_implied_and_loses_when_more():
    """The book's implied volatilities are 100 to 150bp a year."""
    calm = DEEP.replace({"shocks.hike": None, "curves.us.correlation": 1, "paths": 300})
    profit = {
        volatility: run(calm.replace({"curves.us.volatility": volatility}), keep=0)
        .outcomes["agents.dealers.profit"]
        .mean()
        for volatility in (90, 160)
    }
    assert profit[160] < 0 < profit[90]


@pytest.mark.parametrize(("scenario", "name"), [(CAPS, "dealers"), (pensions(), "pensions")])
def test_slope_and_hedge_are_the_derivatives_of_demand_and_of_value(scenario, name):
    market = Market(scenario, paths=1)
    trader, curve = market.traders[name], next(iter(scenario.curves.values()))
    x = curve.log_prices(np.linspace(31, 47, len(curve.years)))[None]
    for bond, nudge in enumerate(1e-7 * np.eye(x.shape[1])):
        rise = (trader.demand(x + nudge) - trader.demand(x - nudge)) / 2e-7
        assert trader.slope(x)[0, :, bond] == pytest.approx(rise[0], rel=1e-4, abs=1e-3)
        values = []
        for market.x in (x + nudge, x - nudge):
            values.append(trader.book_value()[0])
        held = (trader.holding + trader.demand(x))[0, bond] * np.exp(x[0, bond])
        assert held == pytest.approx((values[1] - values[0]) / 2e-7, rel=1e-5)


def test_each_path_may_take_its_own_volatility_shock():
    market = Market(DEEP, paths=2, quiet=True)
    for implied in market.implied:
        implied.stretch = np.array([1.0, 1.25])
    for _ in range(3):
        market.step()
    apart = [
        run(s, quiet=True).holdings["dealers"][0, -1]
        for s in (DEEP, DEEP.replace({"shocks.hike.volatility": 0.25}))
    ]
    assert market.traders["dealers"].position == pytest.approx(np.array(apart))


def test_a_fund_whose_one_payment_matches_its_bond_never_trades_or_loses():
    result = run(pensions(first_payment=30, last_payment=30))
    assert np.abs(result.holdings["pensions"]).max() < 1e-9
    assert np.abs(result.profit["pensions"]).max() < 1e-9


def test_a_fund_with_longer_pensions_sells_into_a_rise_in_yields():
    result = run(pensions(first_payment=45, last_payment=45), quiet=True)
    rise = result.basis_points["uk_30y"][0, 1]
    sold = 150 * (1 - np.exp(-15 * rise / 1e4))  # it holds 45/30 of the pensions' value
    assert result.holdings["pensions"][0, 1, 0] == pytest.approx(-sold)
    assert rise == pytest.approx(50 + sold / 2)


def test_a_fund_waits_for_its_day_to_rebalance():
    held = run(pensions(last_payment=90, hedge_every=2), quiet=True).holdings["pensions"][0, :, 0]
    assert held[1] == 0 and held[2] < 0


def test_a_cap_dealer_needs_a_curve_and_a_survey():
    with pytest.raises(InputError, match=r"agents\.d: this needs a yield curve"):
        load_scenario("calm", {"agents.d": {"type": "cap_dealer", "survey": "kambhu-1995"}})
    with pytest.raises(InputError, match=r"agents\.dealers\.survey: .*missing\.toml"):
        CAPS.replace({"agents.dealers.survey": "missing.toml"})


@pytest.mark.slow
def test_the_bundled_scenario_takes_75bp_to_a_report_in_basis_points(cli, tmp_path):
    answer = cli("run", "cap-hedging", "--paths", 20, "--json", "--out", tmp_path).json
    for move in answer["yields"].values():
        assert move["shock"] == pytest.approx(75)
        assert move["impact"] > 1
    assert answer["yields"]["us_10y"]["depth"] == pytest.approx(2.2)
    page = (tmp_path / "report.html").read_text()
    assert "against +75.0bp without the trading of" in page and "Yields, in basis points" in page
    prices = pd.read_parquet(tmp_path / "prices.parquet").query("asset == 'us_10y'")
    peak = prices.groupby("path")["basis_points"].max().mean()
    assert peak == pytest.approx(answer["yields"]["us_10y"]["highest"])
    assert cli("run", tmp_path, "--json").json["yields"] == answer["yields"]
