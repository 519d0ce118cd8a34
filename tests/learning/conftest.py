import numpy as np
import pandas as pd
import pytest

from aftershock.simulator import load_scenario
from aftershock.simulator.learning import TradingHistory, learn


def _invented_fund(weeks=400, slope=2.0, noise=0.02, seed=0):
    """Weekly prices, and a fund that buys ``slope`` times each move and drifts back to 1."""
    rng = np.random.default_rng(seed)
    moves, held = rng.normal(0, 0.02, weeks), [1.0]
    for move in moves[1:]:
        held.append(held[-1] + slope * move - 0.2 * (held[-1] - 1) + rng.normal(0, noise))
    dates = pd.date_range("2001-01-02", periods=weeks, freq="7D", name="date")
    return pd.DataFrame({"price": 100 * np.exp(moves.cumsum()), "fund": held}, dates)


def _as_history(frame, **extra):
    levels, held = np.log(frame[["price"]].to_numpy()), frame[["fund"]].to_numpy()
    return TradingHistory(levels[None], held[None], ("index",), step_days=5, **extra)


@pytest.fixture(scope="session")
def invented_fund():
    return _invented_fund


@pytest.fixture(scope="session")
def as_history():
    return _as_history


@pytest.fixture(scope="session")
def torch():
    return pytest.importorskip("torch")


@pytest.fixture(scope="session")
def learned(torch):
    return learn(_as_history(_invented_fund()), name="fund")


@pytest.fixture
def write_record(tmp_path):
    """Write a frame's ``price`` column to one file and the others to a second."""

    def write(frame):
        frame.drop(columns="price").to_csv(tmp_path / "positions.csv")
        frame[["price"]].to_csv(tmp_path / "index.csv")
        return tmp_path / "positions.csv", tmp_path / "index.csv"

    return write


@pytest.fixture(scope="session")
def market():
    """A market with a hidden sale at its first step, and one more trader named ``it``."""

    def build(trader, **top):
        agents = {
            "funds": {"type": "informed", "risk_tolerance": 60},
            "public": {"type": "uninformed", "risk_tolerance": 340},
            "noise": {"type": "noise", "size": 12, "half_life": 20},
            "it": trader,
        }
        tables = {
            "assets": {"index": {"price": 100, "volatility": 0.12, "residual_risk": 0.2}},
            "agents": agents,
            "shocks": {"sale": {"type": "flow", "step": 1, "size": -50}},
        }
        return load_scenario({"steps": 10, "paths": 40, "seed": 1, **tables, **top})

    return build
