"""A torch module as a ``Graph``, found by watching the operations that it runs on one row.

Torch reduces every layer and function to a few basic operations, so it does not matter how the
module is written. Beside each tensor's memory lies an array of the graph's indices for the numbers
in it. A view of a tensor is the same view of that array, which covers changes in place too.
"""

from __future__ import annotations

import copy
import inspect
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import torch
from numpy.lib.stride_tricks import as_strided
from torch.nn.attention import SDPBackend, sdpa_kernel
from torch.utils._python_dispatch import TorchDispatchMode

from ...models.arrays import FloatArray, IntArray
from ...models.errors import InputError
from ...models.learning.graph import UNARY, Graph, Step

_SUPPORTED = (
    "Supported are linear, convolutional, pooling, recurrent and attention layers; dropout; batch, "
    "layer, group and RMS normalisation; the usual activations and softmax; arithmetic, powers, "
    "exp, log, abs and clamp; matrix products; sums, means, variances and maxima within a row; "
    "and slicing, joining and reshaping. Comparisons and branches on a value are not, because they "
    "let demand jump: use relu, clamp or maximum."
)
_IN_WORDS = {
    "local_scalar_dense": "a tensor as a Python number",
    **{name: f"a comparison ('{name}')" for name in ("gt", "ge", "lt", "le", "eq", "ne")},
}
_CONSTANT, _UNKNOWN = -1, -2  # in place of an index; the second marks by-products, such as argmax
_TOLERANCE = 1e-3  # of the largest output, or of a usual trade; torch works in single precision
_ROWS_AT_ONCE = 4096


def copy_module(module: torch.nn.Module) -> torch.nn.Module:
    """A deep copy, even of a module that keeps a result from its last call, which torch refuses."""
    kept = _tensors([vars(part) for part in module.modules()])
    return copy.deepcopy(module, {id(t): t.detach().clone() for t in kept if not t.is_leaf})


def export(module: torch.nn.Module, rows: torch.Tensor) -> Graph:
    """The module in evaluation mode, checked against torch on ``rows``. It is left as it was."""
    module = copy_module(module).eval()
    with torch.no_grad():
        parts = [module(part.clone()).reshape(len(part), -1) for part in rows.split(_ROWS_AT_ONCE)]
    expected = torch.cat(parts).double().numpy()
    if not np.isfinite(expected).all():
        raise InputError(
            "`module` gives NaN or infinity on the training rows. Its inputs are standardised, so "
            "about half are negative: clamp what it passes to exp, log or sqrt."
        )
    row = rows[:1].clone()
    # The fused forms of LSTM and attention would hide their arithmetic.
    for weights in module.parameters():
        weights.requires_grad_(weights.is_floating_point())
    was_fused, torch.backends.mkldnn.enabled = torch.backends.mkldnn.enabled, False  # type: ignore[assignment]
    try:
        with torch.enable_grad(), sdpa_kernel(SDPBackend.MATH), _Tracer(row) as tracer:
            output = module(row)
    finally:
        torch.backends.mkldnn.enabled = was_fused
    outputs = tracer.read(output).indices.ravel()
    graph = Graph(rows.shape[1], tuple(tracer.steps), outputs)
    found = graph(rows.double().numpy())
    error = np.abs(found - expected).max() if found.shape == expected.shape else np.inf
    if not error <= _TOLERANCE * max(np.abs(expected).max(), 1):
        raise InputError(
            f"`module` cannot be exported: taken a row at a time, its trades differ by up to "
            f"{error:.2g} usual trades. A row's trade must follow from that row alone, through "
            "torch: not from other rows of the batch, from earlier calls or through numpy."
        )
    return graph


class _Values:
    """An array of a graph's values. Arithmetic on it adds steps to the graph."""

    def __init__(self, tracer: _Tracer, indices: Any) -> None:
        self.tracer = tracer
        self.indices: IntArray = np.asarray(indices)

    def apply(self, operation: str, *others: Any) -> _Values:
        """An operation on each element, with broadcasting."""
        arrays = np.broadcast_arrays(self.indices, *(self.tracer.read(o).indices for o in others))
        return self._reduced(operation, np.stack(arrays))

    def reduce(self, operation: str, axes: int | Sequence[int] | None) -> _Values:
        """An operation along ``axes``, or all of them, which are kept with a length of 1."""
        shape = self.indices.shape
        named = [axes] if isinstance(axes, int) else axes or range(len(shape))
        over = [axis % len(shape) for axis in named if shape]
        kept = [1 if axis in over else length for axis, length in enumerate(shape)]
        first = np.moveaxis(self.indices, over, range(len(over)))
        return self._reduced(operation, first.reshape(-1, *kept))

    def mean(self, axes: int | Sequence[int] | None) -> _Values:
        total = self.reduce("add", axes)
        return total / (self.indices.size // total.indices.size)

    def linear(self, matrix: FloatArray, bias: FloatArray | float = 0.0) -> _Values:
        """``self @ matrix + bias``, along the last axis."""
        weights = np.column_stack([matrix.T, np.broadcast_to(bias, matrix.shape[1])])
        made = self.tracer.add(Step("linear", self.indices.reshape(-1, len(matrix)).T, weights))
        return _Values(self.tracer, made.reshape(len(weights), -1).T).reshape(
            *self.indices.shape[:-1], -1
        )

    def clamp(self, low: Any = None, high: Any = None) -> _Values:
        raised = self if low is None else self.apply("max", low)
        return raised if high is None else raised.apply("min", high)

    def reshape(self, *shape: int) -> _Values:
        return _Values(self.tracer, self.indices.reshape(shape))

    def _reduced(self, operation: str, operands: IntArray) -> _Values:
        made = self.tracer.add(Step(operation, operands.reshape(len(operands), -1)))
        return _Values(self.tracer, made.reshape(operands.shape[1:]))

    def __getitem__(self, where: Any) -> _Values:
        return _Values(self.tracer, self.indices[where])

    def __add__(self, other: Any) -> _Values:
        return self.apply("add", other)

    def __sub__(self, other: Any) -> _Values:
        return self.apply("sub", other)

    def __mul__(self, other: Any) -> _Values:
        return self if isinstance(other, int) and other == 1 else self.apply("mul", other)

    def __truediv__(self, other: Any) -> _Values:
        return self.apply("div", other)

    def __pow__(self, other: Any) -> _Values:
        return self * self if isinstance(other, int) and other == 2 else self.apply("pow", other)


class _Tracer(TorchDispatchMode):
    """Adds steps to a graph for each operation that torch runs on what comes from ``row``."""

    def __init__(self, row: torch.Tensor) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.steps: list[Step] = []
        self._size = row.numel()
        # Holding each storage keeps its address from being used again.
        self._memory: dict[int, tuple[object, IntArray]] = {}
        self._indices(row)[...] = np.arange(self._size)

    def add(self, step: Step) -> IntArray:
        """The indices of a new step's results."""
        self.steps.append(step)
        self._size += step.size
        return np.arange(self._size - step.size, self._size)

    def read(self, given: Any) -> _Values:
        """A tensor or a number as values of the graph. What the row has no part in is constant."""
        if isinstance(given, _Values):
            return given
        tensor = given if torch.is_tensor(given) else torch.tensor(given, dtype=torch.float64)
        indices = self._indices(tensor).copy()
        if (indices == _UNKNOWN).any():
            raise _refusal("the position of a maximum, or a layer's inner statistics")
        if (fixed := indices == _CONSTANT).any():
            largest = np.finfo(np.float32).max  # for the infinities of a mask or an open bound
            constants = np.clip(_numbers(tensor)[fixed], -largest, largest)
            indices[fixed] = self.add(Step("linear", np.zeros((0, 1), int), constants[:, None]))
        return _Values(self, indices)

    def follows_row(self, tensor: torch.Tensor) -> bool:
        """Whether any of the tensor comes from the row."""
        known = tensor.untyped_storage().data_ptr() in self._memory
        return known and bool((self._indices(tensor) != _CONSTANT).any())

    def _indices(self, tensor: torch.Tensor) -> IntArray:
        if not tensor.numel():
            return np.zeros(tensor.shape, np.int64)
        storage = tensor.untyped_storage()
        if storage.data_ptr() not in self._memory:
            length = storage.nbytes() // tensor.element_size()
            self._memory[storage.data_ptr()] = storage, np.full(length, _CONSTANT)
        whole = self._memory[storage.data_ptr()][1][int(tensor.storage_offset()) :]
        return as_strided(whole, tensor.shape, [whole.itemsize * n for n in tensor.stride()])

    def __torch_dispatch__(
        self, func: Any, types: Any, args: Any = (), kwargs: dict[str, Any] | None = None
    ) -> Any:
        kwargs, name = kwargs or {}, func.overloadpacket.__name__.strip("_")
        if torch.Tag.nondeterministic_seeded in func.tags:
            raise _refusal(f"random numbers ('{name}') outside training")
        is_view = func.is_view or torch.Tag.inplace_view in func.tags or name.startswith("unsafe_")
        is_blank = name.endswith("_like") or name.startswith("new_")
        if is_view or is_blank or not any(map(self.follows_row, _tensors([args, kwargs]))):
            return func(*args, **kwargs)
        values = self._translate(name, func, args, kwargs)  # before a change in place
        result = func(*args, **kwargs)
        first, *others = _tensors(result)
        if not first.is_floating_point():
            raise _refusal(f"a conversion to {first.dtype}")
        self._indices(first)[...] = values.indices.reshape(first.shape)
        for other in others:
            self._indices(other)[...] = _UNKNOWN
        return result

    def _translate(self, name: str, func: Any, args: Any, kwargs: dict[str, Any]) -> _Values:
        kwargs = {key: value for key, value in kwargs.items() if key not in ("out", "dtype")}
        if name in _MOVES:
            moved = func(*self._as_indices(args), **kwargs)
            return _Values(self, moved.numpy().astype(np.int64))
        if name in ("mm", "bmm", "mv", "dot"):
            return self._product(*args)
        if name == "addmm":
            bias, left, right = args
            if not kwargs and bias.ndim == 1 and not any(map(self.follows_row, (bias, right))):
                return self.read(left).linear(_numbers(right), _numbers(bias))
            alpha, beta = (float(kwargs.get(key, 1)) for key in ("alpha", "beta"))
            return self._product(left, right) * alpha + self.read(bias) * beta
        if name in _LINEAR + _MAX_POOLS and not any(map(self.follows_row, _tensors(args[1:]))):
            return self._probe(name, func, args)
        if name in _FORMULAS and not kwargs.get("rounding_mode"):
            return _FORMULAS[name](self.read(args[0]), *args[1:], **kwargs)
        raise _refusal(_IN_WORDS.get(name, f"'{name}'"))

    def _as_indices(self, given: Any) -> Any:
        if isinstance(given, list | tuple):
            return [self._as_indices(item) for item in given]
        if torch.is_tensor(given) and (given.is_floating_point() or self.follows_row(given)):
            return torch.tensor(self.read(given).indices, dtype=torch.float64)
        return given

    def _product(self, left: torch.Tensor, right: torch.Tensor) -> _Values:
        if right.ndim < 3 and not self.follows_row(right):
            return self.read(left).linear(_numbers(right).reshape(len(right), -1))
        if right.ndim == 1:
            return (self.read(left) * right).reduce("add", -1)
        return (self.read(left)[..., None] * self.read(right)[..., None, :, :]).reduce("add", -2)

    def _probe(self, name: str, func: Any, args: Any) -> _Values:
        """A convolution or a pool, from its answer to each element on its own."""
        shape, values = args[0].shape, self.read(args[0]).reshape(-1)
        settings = [a.double() if torch.is_tensor(a) else a for a in args[1:]]

        def answer(element: int) -> FloatArray:
            unit = (torch.arange(math.prod(shape)) == element).double().reshape(shape)
            return _numbers(next(_tensors(func(unit, *settings)))).ravel()

        bias = answer(-1)
        matrix = np.stack([answer(element) for element in range(math.prod(shape))]) - bias
        if name in _LINEAR:
            return values.linear(matrix, bias)
        windows = [np.flatnonzero(column) for column in matrix.T]
        widest = max(map(len, windows))
        return values[np.stack([np.resize(window, widest) for window in windows])].reduce("max", 1)


def _numbers(tensor: torch.Tensor) -> FloatArray:
    return np.array(tensor.tolist(), dtype=float).reshape(tensor.shape)


def _tensors(given: Any) -> Iterator[torch.Tensor]:
    if torch.is_tensor(given):
        yield given
    elif isinstance(given, list | tuple | dict):
        for item in given.values() if isinstance(given, dict) else given:
            yield from _tensors(item)


def _refusal(what: str) -> InputError:
    """The error for an operation, with the layer that is running it."""
    owners = (frame.frame.f_locals.get("self") for frame in inspect.stack(0))
    layer = next((type(o).__name__ for o in owners if isinstance(o, torch.nn.Module)), None)
    where = f" in {layer}" if layer else ""
    return InputError(f"`module` uses {what}{where}, which cannot be exported. {_SUPPORTED}")


def _elu(x: _Values, alpha: float = 1, scale: float = 1, input_scale: float = 1) -> _Values:
    return (x.apply("relu") + (x.clamp(high=0) * input_scale).apply("expm1") * alpha) * scale


def _gelu(x: _Values, approximate: str = "none") -> _Values:
    if approximate == "tanh":
        return x * (((x + x**2 * x * 0.044715) * math.sqrt(2 / math.pi)).apply("tanh") + 1) / 2
    return x * ((x / math.sqrt(2)).apply("erf") + 1) / 2


def _glu(x: _Values, axis: int = -1) -> _Values:
    value, gate = (_Values(x.tracer, half) for half in np.split(x.indices, 2, axis))
    return value * gate.apply("sigmoid")


def _log_softmax(x: _Values, axis: int, *_: Any) -> _Values:
    shifted = x - x.reduce("max", axis)
    return shifted - shifted.apply("exp").reduce("add", axis).apply("log")


def _variance(x: _Values, axes: Any = None, correction: float | None = None, **_: Any) -> _Values:
    squares = ((x - x.mean(axes)) ** 2).reduce("add", axes)
    lost = 1 if correction is None else correction
    return squares / (x.indices.size // squares.indices.size - lost)


def _standardised(x: _Values, axes: Any, eps: float) -> _Values:
    centred = x - x.mean(axes)
    return centred / ((centred**2).mean(axes) + eps).apply("sqrt")


def _scaled(x: _Values, weight: Any, bias: Any) -> _Values:
    scaled = x if weight is None else x * weight
    return scaled if bias is None else scaled + bias


def _by_channel(x: _Values, *tensors: torch.Tensor | None) -> list[Any]:
    return [t if t is None else t.reshape(-1, *[1] * (x.indices.ndim - 2)) for t in tensors]


def _layer_norm(x: _Values, shape: Sequence[int], weight: Any, bias: Any, eps: float) -> _Values:
    return _scaled(_standardised(x, range(-len(shape), 0), eps), weight, bias)


def _group_norm(x: _Values, weight: Any, bias: Any, *settings: Any) -> _Values:
    batch, _, _, groups, eps = settings
    standardised = _standardised(x.reshape(batch, groups, -1), -1, eps).reshape(*x.indices.shape)
    return _scaled(standardised, *_by_channel(x, weight, bias))


def _batch_norm(x: _Values, *settings: Any) -> _Values:
    weight, bias, mean, variance = _by_channel(x, *settings[:4])
    is_training, _, eps = settings[4:]
    if is_training:
        return _scaled(_standardised(x, [0, *range(2, x.indices.ndim)], eps), weight, bias)
    return _scaled((x - mean) / (variance.double() + eps).sqrt(), weight, bias)


def _extreme(operation: str, x: _Values, other: Any = None, *_: Any) -> _Values:
    return x.apply(operation, other) if torch.is_tensor(other) else x.reduce(operation, other)


def _pad(x: _Values, widths: Sequence[int], value: float = 0.0) -> _Values:
    filler = int(x.tracer.read(value).indices)
    return _Values(x.tracer, torch.constant_pad_nd(torch.tensor(x.indices), widths, filler).numpy())


def _overwrite(x: _Values, new: Any = 0.0, *_: Any) -> _Values:
    return _Values(x.tracer, np.broadcast_to(x.tracer.read(new).indices, x.indices.shape))


def _masked_fill(x: _Values, mask: torch.Tensor, value: Any) -> _Values:
    return _Values(x.tracer, np.where(_numbers(mask), x.tracer.read(value).indices, x.indices))


# Each table goes by the names of torch's basic operations, without their outer underscores.
_MOVES = (
    *("cat", "stack", "clone", "index", "index_put", "index_select", "gather", "flip", "roll"),
    *("repeat", "reflection_pad1d", "replication_pad1d", "where"),
)
_LINEAR = ("convolution", "avg_pool2d", "adaptive_avg_pool2d", "cumsum")
_MAX_POOLS = ("max_pool1d", "max_pool2d_with_indices", "adaptive_max_pool2d")
_FORMULAS: dict[str, Callable[..., _Values]] = {
    **{name: operator.methodcaller("apply", name) for name in UNARY},
    "add": lambda x, y, alpha=1: x + x.tracer.read(y) * alpha,
    "sub": lambda x, y, alpha=1: x - x.tracer.read(y) * alpha,
    "rsub": lambda x, y, alpha=1: x * -alpha + y,
    "mul": operator.mul,
    "div": lambda x, y, rounding_mode=None: x / y,
    "pow": operator.pow,
    "neg": lambda x: x * -1,
    "reciprocal": lambda x: x**-1,
    "rsqrt": lambda x: x**-0.5,
    "addcmul": lambda x, y, z, value=1: x + x.tracer.read(y) * z * value,
    "lerp": lambda x, y, weight: x + (x.tracer.read(y) - x) * weight,
    "clamp": _Values.clamp,
    "clamp_min": _Values.clamp,
    "clamp_max": lambda x, high: x.clamp(high=high),
    **dict.fromkeys(("max", "amax", "maximum"), partial(_extreme, "max")),
    **dict.fromkeys(("min", "amin", "minimum"), partial(_extreme, "min")),
    "sum": lambda x, axes=None, *_: x.reduce("add", axes),
    "prod": lambda x, axes=None, *_: x.reduce("mul", axes),
    "mean": lambda x, axes=None, *_: x.mean(axes),
    "var": _variance,
    "std": lambda *given, **named: _variance(*given, **named).apply("sqrt"),
    "linalg_vector_norm": lambda x, p=2, axes=None, *_: (
        (x.apply("abs") ** p).reduce("add", axes) ** (1 / p)
    ),
    "leaky_relu": lambda x, slope=0.01: x.apply("relu") + x.clamp(high=0) * slope,
    "prelu_kernel": lambda x, slope: x.apply("relu") + x.clamp(high=0) * slope,
    "elu": _elu,
    "celu": lambda x, alpha=1: _elu(x, alpha, 1, 1 / alpha),
    "gelu": _gelu,
    "glu": _glu,
    "silu": lambda x: x * x.apply("sigmoid"),
    "mish": lambda x: x * x.apply("softplus").apply("tanh"),
    "softplus": lambda x, beta=1, *_: (x * beta).apply("softplus") / beta,
    "log_sigmoid_forward": lambda x: (x * -1).apply("softplus") * -1,
    "hardtanh": lambda x, low=-1, high=1: x.clamp(low, high),
    "hardsigmoid": lambda x: (x + 3).clamp(0, 6) / 6,
    "hardswish": lambda x: x * (x + 3).clamp(0, 6) / 6,
    "softshrink": lambda x, width=0.5: x - x.clamp(-width, width),
    "log_softmax": _log_softmax,
    **dict.fromkeys(("softmax", "safe_softmax"), lambda *given: _log_softmax(*given).apply("exp")),
    "native_layer_norm": _layer_norm,
    "native_group_norm": _group_norm,
    "native_batch_norm": _batch_norm,
    "constant_pad_nd": _pad,
    "masked_fill": _masked_fill,
    **dict.fromkeys(("copy", "fill", "zero"), _overwrite),
    "to_copy": lambda x, **_: x,
}
