"""A market of 1,000 traders as Mesa is usually written: one object a trader, one path a model."""

import math

import mesa
import numpy as np
from scipy.optimize import brentq

DT, RESIDUAL, VOLATILITY, PUBLIC_NOISE = 1 / 252, 0.2, 0.12, 0.03
NOISE, INFORMED, UNINFORMED, DEALERS = 400, 100, 400, 100
NOISE_SIZE, HALF_LIFE, INFORMED_TOLERANCE, UNINFORMED_TOLERANCE = 12.0, 20.0, 60.0, 340.0
PUT = {"kind": "put", "strike": 90.0, "expiry_days": 600, "quantity": -6.0, "volatility": 0.2}
STRIKE_SPREAD = 0.15
STRIKES = PUT["strike"] * (1 + STRIKE_SPREAD * ((2 * np.arange(DEALERS) + 1) / DEALERS - 1))
DECAY = 2 ** (-1 / HALF_LIFE)


def scenario(paths: int, steps: int = 250, members: int = 1) -> dict:
    """The same economy for Aftershock, with ``members`` times as many firms in each group."""
    groups = {
        "noise": (NOISE, {"type": "noise", "size": NOISE_SIZE, "half_life": HALF_LIFE}),
        "funds": (INFORMED, {"type": "informed", "risk_tolerance": INFORMED_TOLERANCE}),
        "public": (UNINFORMED, {"type": "uninformed", "risk_tolerance": UNINFORMED_TOLERANCE}),
        "dealers": (DEALERS, {"type": "dealer", "options": [PUT], "strike_spread": STRIKE_SPREAD}),
    }
    return {
        "steps": steps,
        "paths": paths,
        "market": {"public_noise": PUBLIC_NOISE},
        "assets": {"index": {"volatility": VOLATILITY, "residual_risk": RESIDUAL}},
        "agents": {name: keys | {"members": n * members} for name, (n, keys) in groups.items()},
    }


def scenario_of_firms(paths: int, steps: int = 250) -> dict:
    """The same economy with each firm as a group of its own, so that no members are summed."""
    noise = {"type": "noise", "size": NOISE_SIZE / math.sqrt(NOISE), "half_life": HALF_LIFE}
    put = PUT | {"quantity": PUT["quantity"] / DEALERS}
    firms = [
        *[noise] * NOISE,
        *[{"type": "informed", "risk_tolerance": INFORMED_TOLERANCE / INFORMED}] * INFORMED,
        *[{"type": "uninformed", "risk_tolerance": UNINFORMED_TOLERANCE / UNINFORMED}] * UNINFORMED,
        *[{"type": "dealer", "options": [put | {"strike": strike}]} for strike in STRIKES],
    ]
    return scenario(paths, steps) | {"agents": {f"firm{n}": firm for n, firm in enumerate(firms)}}


class Firm(mesa.Agent):
    holding = cash = 0.0

    def trade(self, x):
        wanted = self.demand(x)
        self.cash -= (wanted - self.holding) * math.exp(x)
        self.holding = wanted


class Noise(Firm):
    position = 0.0

    def draw(self, z):
        self.position = DECAY * self.position + NOISE_SIZE / math.sqrt(NOISE) * z

    def demand(self, x):
        return self.position


class Informed(Firm):
    depth = INFORMED_TOLERANCE / INFORMED / RESIDUAL**2

    def demand(self, x):
        return self.depth * (self.model.value - x)


class Uninformed(Firm):
    def demand(self, x):
        return (self.model.level - self.model.slope * x) / UNINFORMED


class Dealer(Firm):
    def __init__(self, model, strike):
        super().__init__(model)
        self.log_strike, self.notional = math.log(strike / 100), 100 * PUT["quantity"] / DEALERS
        self.age(0)
        self.first_delta = self.delta(0.0)

    def age(self, days):
        self.width = PUT["volatility"] * math.sqrt((PUT["expiry_days"] - days) * DT)

    def delta(self, x):
        return -0.5 * math.erfc(((x - self.log_strike) / self.width + self.width / 2) / 2**0.5)

    def demand(self, x):
        return -self.notional * (self.delta(x) - self.first_delta)


class PlainMarket(mesa.Model):
    """Takes its shocks ready made: news and signal errors (steps,), and noise (steps, traders)."""

    def __init__(self, news, noise, errors):
        super().__init__(rng=0)
        self.shocks, self.day = list(zip(news, noise.tolist(), errors, strict=True)), 0
        self.noise = [Noise(self) for _ in range(NOISE)]
        self.dealers = [Dealer(self, strike) for strike in STRIKES]
        self.firms = [*self.noise, *self.dealers, *(Informed(self) for _ in range(INFORMED))]
        self.firms += [Uninformed(self) for _ in range(UNINFORMED)]
        self.x = self.value = 0.0
        self.mean, self.covariance = np.zeros(2), np.zeros((2, 2))
        self.datacollector = mesa.DataCollector({"x": "x"})

    def step(self):
        news, noise, error = self.shocks[self.day]
        self.day += 1
        self.value += VOLATILITY * math.sqrt(DT) * float(news)
        for trader, z in zip(self.noise, noise, strict=True):
            trader.draw(z)
        for dealer in self.dealers:
            dealer.age(self.day)

        informed = INFORMED_TOLERANCE / RESIDUAL**2
        fade, signal = np.array([1, DECAY]), np.array([1, 1 / informed])
        self.mean = fade * self.mean
        prior = np.outer(fade, fade) * self.covariance + np.diag(
            [VOLATILITY**2 * DT, NOISE_SIZE**2]
        )
        gain = prior @ signal / (signal @ prior @ signal)
        posterior = prior - np.outer(gain, signal @ prior)
        depth = UNINFORMED_TOLERANCE / (RESIDUAL**2 + posterior[0, 0])
        reach = depth / (1 + depth * gain[0] / informed)
        self.level = float(reach * (self.mean[0] - gain[0] * signal @ self.mean))
        self.slope = float(reach * (1 - gain[0]))

        self.x = brentq(self.excess_demand, self.x - 0.5, self.x + 0.5)
        self.agents.do("trade", self.x)

        seen = self.x - (self.level - self.slope * self.x) / informed
        self.mean = self.mean + gain * (seen - signal @ self.mean)
        gain = posterior[0] / (posterior[0, 0] + PUBLIC_NOISE**2)
        self.mean = self.mean + gain * (self.value + PUBLIC_NOISE * error - self.mean[0])
        self.covariance = posterior - np.outer(gain, posterior[0])
        self.datacollector.collect(self)

    def excess_demand(self, x):
        return sum(firm.demand(x) for firm in self.firms)


def shocks_of_path(path: int, steps: int) -> tuple:
    """Aftershock's draws for one path. The noise traders' own draws add up to its single one."""
    from aftershock.simulator.engine.market.randomness import Streams

    streams = Streams(seed=1, first=path, paths=1, quiet=False)
    news, common, errors = (
        np.array([streams.normal(name)[0] for _ in range(steps)])
        for name in ("news/index", "trader/noise/", "signal/index")
    )
    own = np.random.default_rng(path).standard_normal((steps, NOISE))
    return news, own - own.mean(axis=1, keepdims=True) + common[:, None] / math.sqrt(NOISE), errors


def log_prices(shocks: tuple) -> np.ndarray:
    """One path, from step 1."""
    market = PlainMarket(*shocks)
    for _ in shocks[0]:
        market.step()
    return np.array(market.datacollector.model_vars["x"])
