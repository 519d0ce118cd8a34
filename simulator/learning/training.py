"""Fitting an ensemble, of the built-in network or of a user's own module. This needs torch."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol

import numpy as np

from ...models.arrays import BoolArray, FloatArray, IntArray
from ...models.errors import InputError
from ...models.learning.examples import ROUNDS
from ...models.learning.graph import Graph, GraphNetwork
from ...models.learning.network import Ensemble, Network, weight_shapes
from ...models.learning.scores import fit_linear
from ...models.progress import Progress
from ..data.trained_trader import check_size
from ..reporting.formats import count

try:
    import torch
except ImportError:
    raise InputError(
        "training needs torch, which is not installed. Install Aftershock with its learn extra: "
        "pip install '.[learn]' in the project's folder. Trained traders run without it."
    ) from None

from .export import copy_module, export

Weights = dict[str, torch.Tensor]
OwnModule = torch.nn.Module | Callable[[int], torch.nn.Module]

_MANY_ROWS = 20_000
_PATIENCE = 8
_RATE = 0.01
_SIGN_WEIGHT = 3.0
_DECAY, _DIRECT_DECAY = 30.0, 60.0
_SIZE_WEIGHT, _DIRECTION_WEIGHT = 0.2, 1.0
_MOST_VALIDATION_ROWS = 2000
_TRIAL_ROWS = 61  # fewer than any training part has, and no layer's likely width


class _Effort(NamedTuple):
    width: int
    batch: int
    updates_a_round: int


_LIGHT, _THOROUGH = _Effort(16, 128, 50), _Effort(32, 256, 100)


class _Members(Protocol):
    """An ensemble in training. Inputs and trades are scaled, with a first axis of members."""

    dtype: torch.dtype
    parameters: list[torch.Tensor]

    def loss(self, z: torch.Tensor, y: torch.Tensor, rows: int) -> torch.Tensor:
        """The members' summed loss on a batch drawn from this many ``rows``."""

    def trades(self, z: torch.Tensor) -> torch.Tensor:
        """Each member's forecast."""

    def keep(self, better: BoolArray) -> None:
        """Note the present weights of these members as their best."""


def forward(weights: Weights, z: torch.Tensor) -> tuple[torch.Tensor, ...]:
    """Log odds of buying, sizes of a purchase and a sale, and the expected trade, all scaled."""
    hidden = torch.tanh(z @ weights["w1"] + weights["b1"])
    hidden = torch.tanh(hidden @ weights["w2"] + weights["b2"])
    outputs = hidden @ weights["w3"] + z @ weights["direct"] + weights["b3"]
    odds, purchase, sale = outputs.chunk(3, dim=-1)
    response = hidden @ weights["gain"] * z[..., : odds.shape[-1]]
    purchase, sale = purchase + response, sale - response
    return odds, purchase, sale, torch.sigmoid(odds) * (purchase + sale) - sale


def train(
    inputs: FloatArray,
    trades: FloatArray,
    usual: FloatArray,
    *,
    members: int,
    seed: int,
    module: OwnModule | None = None,
    progress: Progress | None = None,
) -> Ensemble:
    """An ensemble fitted to rows in order of time. The same seed gives the same weights.

    ``usual`` is the size of each position's usual trade, in which errors are measured.
    The rows are cut into one stretch for each member. A member never fits its own stretch, and
    keeps the weights that did best on it; so it stops early, yet the ensemble uses every row.
    """
    centre, spread = inputs.mean(axis=0), inputs.std(axis=0)
    spread[spread <= 1e-12 * np.abs(inputs).max(axis=0)] = 1.0  # constant, to rounding
    z, y = (inputs - centre) / spread, trades / usual
    rng = np.random.default_rng(seed)
    effort = _THOROUGH if len(z) >= _MANY_ROWS else _LIGHT
    stretches = np.array_split(np.arange(len(z)), max(members, 5))[-members:]
    fitted = [np.setdiff1d(np.arange(len(z)), stretch) for stretch in stretches]
    most = min(len(stretches[-1]), _MOST_VALIDATION_ROWS)
    checked = np.stack([rng.permutation(stretch)[:most] for stretch in stretches])

    def batches() -> Iterator[IntArray]:
        drawn = [rng.choice(rows, (effort.updates_a_round, effort.batch)) for rows in fitted]
        return iter(np.stack(drawn, axis=1))

    with _repeatable(seed):
        if module is None:
            built_in = _BuiltIn(_starting_weights(z, y, fitted, effort.width, rng))
            _descend(built_in, z, y, batches, checked, progress)
            return Network(centre, spread, usual, **built_in.best)
        own = _OwnModules(module, members, z, y.shape[1])
        _descend(own, z, y, batches, checked, progress)
        return GraphNetwork(centre, spread, usual, own.exported())


def _descend(
    members: _Members,
    inputs: FloatArray,
    trades: FloatArray,
    batches: Callable[[], Iterator[IntArray]],
    checked: IntArray,
    progress: Progress | None,
) -> None:
    """Adam on all members at once; each keeps its best weights on its ``checked`` rows."""
    z, y = torch.from_numpy(inputs).to(members.dtype), torch.from_numpy(trades).to(members.dtype)
    optimiser = torch.optim.Adam(members.parameters, fused=True)
    lowest, last_gain = np.full(len(checked), np.inf), 0
    for done in range(ROUNDS):
        optimiser.param_groups[0]["lr"] = _RATE * (1 + np.cos(np.pi * done / ROUNDS)) / 2
        for rows in batches():
            optimiser.zero_grad()
            members.loss(z[rows], y[rows], len(z)).backward()
            optimiser.step()
        with torch.no_grad():
            error = ((members.trades(z[checked]) - y[checked]) ** 2).mean(dim=(1, 2)).numpy()
        better = error < lowest
        members.keep(better)
        lowest, last_gain = np.fmin(lowest, error), done if better.any() else last_gain
        if progress:
            progress(done + 1, ROUNDS)
        if done - last_gain >= _PATIENCE:
            break


class _BuiltIn:
    """The members of a ``Network``, as one stack of weights."""

    dtype = torch.float32

    def __init__(self, start: dict[str, FloatArray]) -> None:
        self.best = start
        self._weights = {
            name: torch.tensor(w).float().requires_grad_() for name, w in start.items()
        }
        self.parameters = list(self._weights.values())

    def loss(self, z: torch.Tensor, y: torch.Tensor, rows: int) -> torch.Tensor:
        """The error in the trade, in its size given the direction, and in its direction."""
        odds, purchase, sale, trade = forward(self._weights, z)
        size = torch.where(y > 0, purchase, sale)
        bought = (1 + torch.sign(y)) / 2
        # A wrong direction costs what was at stake, so that tiny trades do not drown the rest.
        direction = (torch.sigmoid(odds) - bought) ** 2 * y.abs().clamp(max=1)
        squares = (trade - y) ** 2 + _SIZE_WEIGHT * (size - y.abs()) ** 2 + 1e-12
        return _loss(trade, y, squares, direction) + self._penalty() / rows

    def trades(self, z: torch.Tensor) -> torch.Tensor:
        return forward(self._weights, z)[-1]

    def keep(self, better: BoolArray) -> None:
        for name, tensor in self._weights.items():
            self.best[name][better] = tensor.detach().numpy()[better]

    def _penalty(self) -> torch.Tensor:
        weights = self._weights
        layers = sum(weights[name].square().sum() for name in ("w1", "w2", "w3", "gain"))
        sizes = weights["direct"][..., weights["direct"].shape[-1] // 3 :]
        return _DECAY * layers + _DIRECT_DECAY * sizes.square().sum()


class _OwnModules:
    """Copies of a user's module, each shown to work and to be exportable before any training."""

    def __init__(self, given: OwnModule, members: int, z: FloatArray, positions: int) -> None:
        self._modules = [_new_module(given, z.shape[1]) for _ in range(members)]
        is_double = any(p.dtype == torch.float64 for p in self._modules[0].parameters())
        self.dtype = torch.float64 if is_double else torch.float32
        self._rows = torch.from_numpy(z).to(self.dtype)
        for module in self._modules:
            _check_shapes(module.to("cpu", self.dtype).eval(), self._rows, positions)
        check_size([export(module, self._rows[:_TRIAL_ROWS]) for module in self._modules])
        self.parameters: list[torch.Tensor] = [
            p for module in self._modules for p in module.parameters() if p.requires_grad
        ]
        if not self._modules[0](self._rows[:_TRIAL_ROWS].clone()).requires_grad:
            raise InputError(
                "`module` has no parameter to train. Give it a layer with weights that are not "
                "frozen, and do not detach its result."
            )
        self._best: dict[int, Weights] = {}

    def loss(self, z: torch.Tensor, y: torch.Tensor, rows: int) -> torch.Tensor:
        trade = self._forward(z, training=True)
        penalty = sum(p.square().sum() for p in self.parameters if p.ndim > 1)
        return _loss(trade, y, (trade - y) ** 2 + 1e-12) + _DECAY * penalty / rows

    def trades(self, z: torch.Tensor) -> torch.Tensor:
        return self._forward(z, training=False)

    def keep(self, better: BoolArray) -> None:
        for member in np.flatnonzero(better).tolist():
            self._best[member] = copy.deepcopy(self._modules[member].state_dict())

    def exported(self) -> tuple[Graph, ...]:
        """Each member at its best, checked against torch on every training row."""
        if len(self._best) < len(self._modules):
            raise InputError(
                "training `module` led to NaN or infinity. Clamp what it passes to exp, log or "
                "sqrt, and keep what it divides by away from zero."
            )
        for member, weights in self._best.items():
            self._modules[member].load_state_dict(weights)
        return tuple(export(module, self._rows) for module in self._modules)

    def _forward(self, z: torch.Tensor, *, training: bool) -> torch.Tensor:
        trades = []
        for module, rows in zip(self._modules, z, strict=True):
            if module.training != training:
                module.train(training)
            trades.append(module(rows.clone()).reshape(len(rows), -1))  # it may work in place
        return torch.stack(trades)


def _new_module(given: OwnModule, inputs: int) -> torch.nn.Module:
    made: object = given
    if callable(given) and not isinstance(given, torch.nn.Module):
        try:
            made = given(inputs)
        except TypeError as error:
            raise InputError(
                f"`module` was called with the number of inputs, {inputs}, and failed: {error}. "
                "Give a function of that number, such as lambda n: torch.nn.Linear(n, 1)."
            ) from error
    if not isinstance(made, torch.nn.Module):
        raise InputError(
            "`module` must be a torch.nn.Module, or a function that makes one from the number of "
            f"inputs, not {type(made).__name__}."
        )
    return copy_module(made)


def _check_shapes(module: torch.nn.Module, rows: torch.Tensor, positions: int) -> None:
    for n in (_TRIAL_ROWS, 1):
        try:
            with torch.no_grad():
                trades = module(rows[:n].clone())
        except (RuntimeError, IndexError, TypeError, ValueError) as error:
            fix = (
                "It must take a single row too: give squeeze an axis, as in squeeze(-1)."
                if n == 1
                else f"It must take {count(rows.shape[1], 'input')}; a function such as "
                "lambda n: torch.nn.Linear(n, 1) is told how many there are."
            )
            raise InputError(
                f"`module` fails on inputs of shape ({n}, {rows.shape[1]}): "
                f"{str(error).rstrip('.')}. {fix}"
            ) from error
        found = tuple(trades.shape) if torch.is_tensor(trades) else f"a {type(trades).__name__}"
        if n > 1 and found != (n, positions) and (found, positions) != ((n,), 1):
            raise InputError(
                f"`module` returns {found} for {n} rows. It must return one tensor of shape "
                f"({n}, {positions}): a trade for each row and position."
            )


def _starting_weights(
    z: FloatArray, y: FloatArray, fitted: list[IntArray], width: int, rng: np.random.Generator
) -> dict[str, FloatArray]:
    """Each member starts as a linear model, which the layers must improve upon to be kept."""
    shapes = weight_shapes(len(fitted), z.shape[1], width, y.shape[1])
    weights = {name: np.zeros(shape) for name, shape in shapes.items()}
    for name in ("w1", "w2"):
        weights[name] = rng.normal(0, shapes[name][1] ** -0.5, shapes[name])
    weights["b1"] = rng.normal(0, 0.5, shapes["b1"])
    for member, rows in enumerate(fitted):
        line = fit_linear(z[rows], y[rows])
        noise = np.maximum(np.std(y[rows] - line.predict(z[rows]), axis=0), 0.05)
        odds = 1.7 / noise  # the logistic curve that is nearest to a normal one
        for name, part in (("direct", line.slopes), ("b3", line.intercept)):
            weights[name][member] = np.concatenate([odds * part, part, -part], axis=-1)
    return weights


def _loss(
    trade: torch.Tensor,
    y: torch.Tensor,
    squares: torch.Tensor,
    direction: torch.Tensor | float = 0.0,
) -> torch.Tensor:
    """The members' ``squares``, each over its own mean, and the cost of a wrong direction."""
    # Against the member's own error, the penalty binds on a noisy trader and frees an exact one.
    error = squares.detach().mean(dim=(1, 2), keepdim=True).sqrt()
    # Squares are blind to the sign of a trade that is far smaller than that error.
    wrong_side = torch.relu(-torch.sign(y) * trade) / error * (y.abs() < 0.1 * error)
    losses = squares / error**2 + _DIRECTION_WEIGHT * direction + _SIGN_WEIGHT * wrong_side
    return losses.mean(dim=(1, 2)).sum()


@contextmanager
def _repeatable(seed: int) -> Iterator[None]:
    """Torch with this seed and one thread, and afterwards as the user had it.

    Small matrices gain nothing from threads, and the order of their sums would vary.
    """
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]), torch.enable_grad():
            torch.default_generator.manual_seed(seed % 2**64)
            yield
    finally:
        torch.set_num_threads(before)
