"""One of each object that the public names give, made with those names alone."""

import numpy as np

from aftershock import simulator
from aftershock.agents import Trader
from aftershock.models import rates as curves
from aftershock.models import var as estimators
from aftershock.models.aggregation import taylor_errors
from aftershock.simulator import learning, liquidity, rates, stress, var
from aftershock.simulator.aggregation import aggregate
from aftershock.simulator.data import read_series
from aftershock.simulator.factors import study_factors
from aftershock.simulator.warning import early_warning

NEVER_CALLED = {
    "aftershock.models.aggregation.TaylorErrors",
    "aftershock.models.var.Backtest",
    "aftershock.models.var.Estimate",
    "aftershock.simulator.Result",
    "aftershock.simulator.Scenario",
    "aftershock.simulator.aggregation.Aggregate",
    "aftershock.simulator.data.Series",
    "aftershock.simulator.factors.FactorStudy",
    "aftershock.simulator.learning.Learning",
    "aftershock.simulator.liquidity.Estimates",
    "aftershock.simulator.liquidity.LiquidityVar",
    "aftershock.simulator.liquidity.Portfolio",
    "aftershock.simulator.stress.Diagnostics",
    "aftershock.simulator.stress.Stress",
    "aftershock.simulator.var.BacktestStudy",
    "aftershock.simulator.var.Exposure",
    "aftershock.simulator.var.VarStudy",
    "aftershock.simulator.warning.EarlyWarning",
}
"""Classes that users get from a function. Their members are held, and not their constructors."""

INTERNAL = {"Scenario": {"shelf"}, "Market": {"watchers"}}
"""Members that the manual never mentions, and that only the package itself can use."""

RETURNS = np.random.default_rng(0).normal(0, 0.01, (300, 2))
DISCLOSED = {"agents.dealers.disclosed": [0, 1]}
PAR = [0.5, 2, 5, 10], [0.01, 0.02, 0.025, 0.03]


def scenario():
    return simulator.load_scenario("gamma-crash.toml", {"paths": 20, "steps": 12})


def market():
    stepped = simulator.Market(scenario())
    stepped.step()
    return stepped


def member(base):
    return base(market(), "mine", base.schema())


def comparison():
    return simulator.compare(scenario(), DISCLOSED)


def calibration():
    calm, fit = simulator.load_scenario("calm.toml"), {"assets.index.volatility": (0.05, 0.5)}
    return simulator.calibrate(calm, "sample:sp500", fit, runs=4, rounds=1)


def warning():
    changes = {"paths": 32, "steps": 160, "market.crash": 0.04}
    return early_warning(simulator.load_scenario("early-warning.toml", changes), window=100)


def exposure():
    return var.read_exposure("sample:sp500")


def record():
    return learning.read_record("invented-positions.csv", "sample:sp500", column="asset_managers")


def portfolio():
    return liquidity.load_portfolio("tokyo-1996.toml", {"draws": 2000, "sale.paths": 200})


def book():
    return rates.read_positions("bank-book.csv")


def yields():
    return rates.read_yields("invented-yields.csv")


OBJECTS = {
    "load_scenario": scenario,
    "Market": market,
    "Trader": lambda: member(Trader),
    "Policy": lambda: member(simulator.Policy),
    "Shock": lambda: member(simulator.Shock),
    "Executor": lambda: simulator.Executor(1),
    "run": lambda: simulator.run(scenario()),
    "compare": comparison,
    "compare.difference": lambda: comparison().difference("dealers.disclosed = 1", "drawdown"),
    "sweep": lambda: simulator.sweep(scenario(), DISCLOSED),
    "calibrate": calibration,
    "scorecard": lambda: simulator.scorecard("sample:sp500"),
    "early_warning": warning,
    "stress_test": lambda: stress.stress_test(scenario()),
    "diagnose": lambda: stress.diagnose(scenario()),
    "read_series": lambda: read_series("sample:sp500"),
    "aggregate": lambda: aggregate("three-firms.csv", market="common-market.toml", draws=1000),
    "study_factors": lambda: study_factors("invented-yields.csv", volatility=False),
    "read_exposure": exposure,
    "study_var": lambda: var.study_var(exposure(), "normal"),
    "study_backtest": lambda: var.study_backtest(exposure(), "normal"),
    "read_record": record,
    "read_record.history": lambda: record().history,
    "learn": lambda: learning.learn(record().history, members=2),
    "load_trader": lambda: learning.load_trader("invented-funds.npz"),
    "estimate_liquidity": lambda: liquidity.estimate_liquidity("sample:sp500"),
    "load_portfolio": portfolio,
    "liquidity_var": lambda: liquidity.liquidity_var(portfolio()),
    "liquidate_trader": lambda: liquidity.liquidate_trader(scenario(), "funds", confidence=0.9),
    "read_positions": book,
    "read_yields": yields,
    "load_bond_list": lambda: rates.load_bond_list("italy-1993.toml"),
    "load_survey": lambda: rates.load_survey("kambhu-1995.toml"),
    "study_book_risk": lambda: rates.study_book_risk(book(), yields()),
    "study_capital": lambda: rates.study_capital(rates.read_positions("basel-1996.csv")),
    "study_hedging": lambda: rates.study_hedging(rates.load_survey("kambhu-1995.toml")),
    "study_immunization": lambda: rates.study_immunization(rates.load_bond_list("italy-1993.toml")),
    "bootstrap": lambda: curves.bootstrap(*PAR),
    "fit_nelson_siegel": lambda: curves.fit_nelson_siegel(*PAR),
    "taylor_errors": lambda: taylor_errors(np.ones(1), np.ones(1), volatility=0.2, shock=0.1),
    "value_at_risk": lambda: estimators.value_at_risk(RETURNS, [7, -3]),
    "backtest": lambda: estimators.backtest(RETURNS, [7, -3], ["normal"]),
    "backtest.scores": lambda: estimators.backtest(RETURNS, [7, -3], ["normal"]).scores["normal"],
    "kupiec": lambda: estimators.kupiec(3, 250, 0.99),
}
