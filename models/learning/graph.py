"""A user's own network as plain data: a list of arithmetic steps, evaluated with numpy alone.

A graph works on one row of inputs. Every number in the calculation is a *value* with an index:
first the inputs, then the results of each step in turn. A step names its operands by index, so
slicing, reshaping and joining need no step, and no row can depend on another.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.special import erf, expit
from threadpoolctl import ThreadpoolController

from ..arrays import FloatArray, IntArray
from ..errors import InputError, unknown
from .network import Ensemble

MOST_VALUES = 1_000_000
_VALUES_AT_ONCE = 1_000_000  # over all the rows that are evaluated together

# Stored traders name these, so an entry never changes.
_UNARY: dict[str, Callable[[FloatArray], FloatArray]] = {
    "abs": np.abs,
    "atan": np.arctan,
    "cos": np.cos,
    "erf": erf,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "relu": lambda x: np.maximum(x, 0),
    "sigmoid": expit,
    "sin": np.sin,
    "softplus": lambda x: np.logaddexp(x, 0),
    "sqrt": np.sqrt,
    "tanh": np.tanh,
}
_BINARY = {"sub": np.subtract, "div": np.divide, "pow": np.power}
_COMBINING = {"add": np.add, "mul": np.multiply, "max": np.maximum, "min": np.minimum}
UNARY = tuple(_UNARY)
_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True, eq=False)
class Step:
    """One operation, applied to each column of ``operands``."""

    operation: str
    operands: IntArray
    """Indices of earlier values: ``(arguments, columns)``. Each column gives one result."""
    weights: FloatArray = field(default_factory=lambda: np.zeros((0, 0)))
    """For ``linear``: ``(results, arguments + 1)``, the last column being the bias. Each row
    gives a result for each column of ``operands``. With no arguments, these are constants."""

    def __post_init__(self) -> None:
        name, known = self.operation, ["linear", *_UNARY, *_BINARY, *_COMBINING]
        if name not in known:
            raise InputError(unknown("operation", name, known))
        if self.operands.ndim != 2 or self.weights.ndim != 2:
            raise InputError(f"the operands and weights of '{name}' must be tables.")
        given = len(self.operands)
        if name == "linear":
            needed = self.weights.shape[1] - 1
        else:
            needed = 1 if name in _UNARY else 2 if name in _BINARY else max(given, 1)
        if given != needed:
            raise InputError(f"'{name}' has {given} arguments, and needs {needed}.")
        if not np.isfinite(self.weights).all():
            raise InputError("weights and constants must be finite.")

    @property
    def size(self) -> int:
        """How many values it adds."""
        return int(self.operands.shape[1]) * (
            len(self.weights) if self.operation == "linear" else 1
        )

    def apply(self, values: FloatArray) -> FloatArray:
        """Its results, ``(size, rows)``, from the earlier ``values``, ``(values, rows)``."""
        arguments, rows = values[self.operands], values.shape[1]
        if self.operation == "linear":
            flat = arguments.reshape(len(arguments), self.operands.shape[1] * rows)
            return (self.weights[:, :-1] @ flat + self.weights[:, -1:]).reshape(self.size, rows)
        if self.operation in _UNARY:
            return _UNARY[self.operation](arguments[0])
        if self.operation in _BINARY:
            return np.asarray(_BINARY[self.operation](*arguments))
        return np.asarray(_COMBINING[self.operation].reduce(arguments))


@dataclass(frozen=True, eq=False)
class Graph:
    """A function from a row of ``inputs`` numbers to the values at the indices ``outputs``."""

    inputs: int
    steps: tuple[Step, ...]
    outputs: IntArray

    def __post_init__(self) -> None:
        known = self.inputs
        for number, step in enumerate(self.steps):
            if not ((step.operands >= 0) & (step.operands < known)).all():
                raise InputError(f"step {number} uses a value that no earlier step gives.")
            known += step.size
        if known > MOST_VALUES:
            raise InputError(f"a row takes {known:,} values, and {MOST_VALUES:,} are allowed.")
        if self.outputs.ndim != 1 or not ((self.outputs >= 0) & (self.outputs < known)).all():
            raise InputError("the outputs must be a list of values that the steps give.")

    def __call__(self, inputs: FloatArray) -> FloatArray:
        """``(rows, outputs)`` from ``(rows, inputs)``."""
        ends = np.cumsum([self.inputs, *(step.size for step in self.steps)]).tolist()
        outputs = np.empty((len(inputs), len(self.outputs)))
        together = max(_VALUES_AT_ONCE // ends[-1], 1)
        with np.errstate(all="ignore"):  # an overflow may vanish in a later step
            for first in range(0, len(inputs), together):
                rows = inputs[first : first + together]
                values = np.empty((ends[-1], len(rows)))
                values[: self.inputs] = rows.T
                for step, start, end in zip(self.steps, ends, ends[1:], strict=False):
                    values[start:end] = step.apply(values)
                outputs[first : first + together] = values[self.outputs].T
        return outputs


@dataclass(frozen=True, eq=False)
class GraphNetwork(Ensemble):
    """An ensemble of a user's own modules, each from scaled inputs to trades in usual trades."""

    members: tuple[Graph, ...] = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        shapes = {(member.inputs, len(member.outputs)) for member in self.members}
        if shapes != {(self.centre.size, self.usual_trade.size)}:
            raise InputError("each member must take every input and give a trade a position.")

    def member_trades(self, inputs: FloatArray) -> FloatArray:
        z = (inputs - self.centre) / self.spread
        # Many small products gain nothing from threads, and on a busy machine lose tenfold.
        with _thread_pools().limit(limits=1, user_api="blas"):
            trades = np.stack([member(z) for member in self.members]) * self.usual_trade
        if not np.isfinite(trades).all():
            raise InputError(
                "the trained module gives NaN or infinity for some inputs. It must be finite for "
                "all, however far from its training: clamp what it passes to exp, log or sqrt."
            )
        return trades
