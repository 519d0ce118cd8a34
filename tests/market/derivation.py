"""Where the figures in ``test_reference_values.py`` come from, with no code of Aftershock's.

Each market is written out from the demands in ``docs/model.md``. Where the engine solves for the
uninformed investors' schedule, this lets them update by Bayes' rule at each trial price, and hands
the sum of demands to a root finder.
"""

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm

RESIDUAL_VARIANCE = 0.2**2
DAY = 1 / 252

# The market of example-format-1.toml.
INFORMED_DEPTH = 60 / RESIDUAL_VARIANCE
UNINFORMED_TOLERANCE = 340
NEWS_DEVIATION, NOISE_DEVIATION = 0.12 * np.sqrt(DAY), 12.0
NOISE_PERSISTENCE = 2 ** (-1 / 20)
PUBLIC_ERROR = 0.03


def update(belief, row, seen, error=0.0):
    """Bayes' rule for a normal belief about ``(θ, n)``, on seeing ``row · (θ, n)`` with error."""
    mean, covariance = belief
    gain = covariance @ row / (row @ covariance @ row + error**2)
    return mean + gain * (seen - row @ mean), covariance - np.outer(gain, row @ covariance)


def auction(belief, value, noise, gamma, disclosed, order, announced):
    """The log price at which demands sum to zero, and what the uninformed believe there."""

    def belief_at(x):
        hidden = (1 - disclosed) * -100 * gamma * x + (0 if announced else order)
        signal = value + (noise + hidden) / INFORMED_DEPTH
        return update(belief, np.array([1, 1 / INFORMED_DEPTH]), signal)

    def excess(x):
        mean, covariance = belief_at(x)
        informed = INFORMED_DEPTH * (value - x)
        uninformed = UNINFORMED_TOLERANCE / (RESIDUAL_VARIANCE + covariance[0, 0]) * (mean[0] - x)
        return informed + uninformed + noise - 100 * gamma * x + order

    x = brentq(excess, -1, 1, xtol=1e-15)
    return x, belief_at(x)


def log_prices(gamma, disclosed, *, order=0.0, announced=False, news=0.0, draws=(0.0, 0.0)):
    """Steps 0 to 20, after a lasting ``order``, public ``news`` and ``draws`` of ``(θ, n)`` at 1.

    Nothing else is drawn. Prices are linear in the draws and the shocks, so this path is also the
    difference that they make to any other.
    """
    decay = np.diag([1, NOISE_PERSISTENCE])
    innovation = np.diag([NEWS_DEVIATION**2, NOISE_DEVIATION**2])
    mean, covariance = np.array([np.log1p(news), 0.0]), np.zeros((2, 2))
    state, path = mean + draws, [0.0]
    for _ in range(20):
        prior = decay @ mean, decay @ covariance @ decay + innovation
        x, belief = auction(prior, *state, gamma, disclosed, order, announced)
        mean, covariance = update(belief, np.array([1.0, 0.0]), state[0], PUBLIC_ERROR)
        state = decay @ state
        path.append(x)
    return np.array(path)


def first_deviation(gamma, disclosed):
    """Of step 1's log return, from the moves that one deviation of news and of noise make."""
    draws = [(NEWS_DEVIATION, 0.0), (0.0, NOISE_DEVIATION)]
    return np.hypot(*(log_prices(gamma, disclosed, draws=draw)[1] for draw in draws))


def feedback_ratio(gamma, disclosed):
    """From its meaning: hedging multiplies a shock by ``1 / (1 − ratio)``."""
    return 1 - log_prices(0, 0, order=-1)[1] / log_prices(gamma, disclosed, order=-1)[1]


# Informed investors alone, and a dealer who is short 20 puts: strike 90, 21 days, volatility 0.2.
def put_delta(x, days):
    """Black and Scholes's, at the price ``100 eˣ`` and no interest."""
    width = 0.2 * np.sqrt(days * DAY)
    return norm.cdf((x - np.log(90 / 100)) / width + width / 2) - 1


def value_that_clears(x):
    """The ``θ`` at which the investors' demand at ``x`` offsets the change in the hedge."""
    hedge = 20 * 100 * (put_delta(x, 20) - put_delta(0, 21))
    return x - hedge / (400 / RESIDUAL_VARIANCE)


def first_clearing_price(news):
    """Walking down from 100 after bad news: the price, and whether demand fell on the way."""
    grid = np.linspace(0, -0.5, 50_001)
    excess = np.log1p(news) - value_that_clears(grid)
    past = np.argmax(excess > 0)
    x = brentq(lambda x: np.log1p(news) - value_that_clears(x), *grid[[past, past - 1]], xtol=1e-15)
    return 100 * np.exp(x), bool((np.diff(excess[:past]) < 0).any())


def news_at_the_fold():
    """The worst news that a price above the strike clears."""
    fold = minimize_scalar(value_that_clears, bounds=(np.log(90 / 100), 0), method="bounded")
    return np.expm1(fold.fun)
