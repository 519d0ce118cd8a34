"""Named random streams whose draws for a path depend on nothing but the seed, name and path."""

import hashlib
import random
from collections.abc import Mapping
from functools import partialmethod
from typing import Any

import numpy as np

from ....models.arrays import FloatArray
from ....models.errors import InputError

BLOCK = 512
"""Paths that share a generator. Changing it changes every result."""


class Streams:
    """Draws for paths ``first`` to ``first + paths``. A quiet market draws each median instead."""

    def __init__(self, seed: int, first: int, paths: int, quiet: bool) -> None:
        self._seed, self.paths, self.quiet = seed, paths, quiet
        self.started = False
        """Whether the first step has begun."""
        self._one_of_many, self._shared_draws = paths > 1 or first > 0, 0
        self._blocks = range(first // BLOCK, (first + paths - 1) // BLOCK + 1)
        self._own = slice(first % BLOCK, first % BLOCK + paths)
        self._generators: dict[str, list[np.random.Generator]] = {}

    def normal(self, name: str) -> FloatArray:
        """The next standard normal draw on each path."""
        return np.zeros(self.paths) if self.quiet else self._draw(name, "standard_normal")

    def uniform(self, name: str) -> FloatArray:
        """The next draw from [0, 1) on each path."""
        return np.full(self.paths, 0.5) if self.quiet else self._draw(name, "random")

    def draws(
        self,
        name: str,
        method: str,
        shape: tuple[int, ...],
        median: Any = None,
        arguments: Mapping[str, Any] | None = None,
    ) -> Any:
        """The next draws of any method of a NumPy ``Generator``, (paths, *shape).

        A quiet market gets ``median``, or without one the median of a fixed sample.
        """
        arguments = arguments or {}
        if not self.quiet:
            blocks = [getattr(g, method)(**arguments, size=(BLOCK, *shape)) for g in self._of(name)]
            return np.concatenate(blocks)[self._own]
        if median is not None:
            return median + np.zeros((self.paths, *shape))
        sample = getattr(np.random.default_rng(0), method)(**arguments, size=(_FOR_MEDIAN, *shape))
        return np.repeat(np.sort(sample, axis=0)[None, _FOR_MEDIAN // 2], self.paths, axis=0)

    def allow_shared(self, call: str, has_paths: bool) -> None:
        """Refuse a draw from outside the streams, unless all paths are plainly meant to share it.

        They are while traders set up, short of a draw for each path, which every chunk of paths
        would repeat.
        """
        self._shared_draws += 1
        for_each_path = self.paths > 1 and (has_paths or self._shared_draws >= self.paths >= BLOCK)
        if not self.quiet and self._one_of_many and (self.started or for_each_path):
            raise InputError(
                f"{call}: this draw would be repeated on other paths, since a market steps many at "
                "once. Draw for all of them, with the paths on the first axis: "
                "self.rng.normal(size=self.market.paths), or self.normal() in a trader."
            )

    def _of(self, name: str) -> list[np.random.Generator]:
        if name not in self._generators:
            key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16], "little")
            seeds = (np.random.SeedSequence(self._seed, spawn_key=(key, b)) for b in self._blocks)
            self._generators[name] = [np.random.Generator(np.random.PCG64(s)) for s in seeds]
        return self._generators[name]

    def _draw(self, name: str, method: str) -> FloatArray:
        generators = self._of(name)
        if len(generators) == 1:
            return np.asarray(getattr(generators[0], method)(BLOCK)[self._own])
        draws = np.empty((len(self._blocks), BLOCK))
        for generator, block in zip(generators, draws, strict=True):
            getattr(generator, method)(out=block)
        return draws.ravel()[self._own]


_ARGUMENTS = {
    method: tuple(names.split())
    for names, methods in {
        "": "random standard_normal standard_exponential standard_cauchy",
        "loc scale": "normal laplace logistic gumbel",
        "low high": "uniform integers",
        "mean sigma": "lognormal",
        "mean cov": "multivariate_normal",
        "mean scale": "wald",
        "scale": "exponential rayleigh",
        "df": "standard_t chisquare",
        "df nonc": "noncentral_chisquare",
        "dfnum dfden": "f",
        "dfnum dfden nonc": "noncentral_f",
        "shape": "standard_gamma",
        "shape scale": "gamma",
        "a": "pareto weibull power zipf choice",
        "a b": "beta",
        "alpha": "dirichlet",
        "lam": "poisson",
        "p": "geometric logseries",
        "n p": "binomial negative_binomial",
        "n pvals": "multinomial",
        "left mode right": "triangular",
        "mu kappa": "vonmises",
        "ngood nbad nsample": "hypergeometric",
    }.items()
    for method in methods.split()
}
"""For each method of a NumPy ``Generator``, the arguments that come before ``size``."""
_OF_VECTORS = ("choice", "dirichlet", "multinomial", "multivariate_normal")
_FOR_MEDIAN = 1001


class PathGenerator(np.random.Generator):
    """Mesa's ``rng``, for many paths at once.

    A draw whose first axis is the paths comes from a named stream. Any other draw is the same on
    every path: it comes from Mesa's own generator, where the streams allow it.
    """

    def __init__(self, streams: Streams, name: str, shared: np.random.Generator) -> None:
        super().__init__(shared.bit_generator)
        self._streams, self._name, self._shared = streams, name, shared

    def __reduce__(self) -> tuple[Any, ...]:
        return PathGenerator, (self._streams, self._name, self._shared)

    def _draw(self, method: str, *args: Any, **keywords: Any) -> Any:
        names, paths = _ARGUMENTS[method], self._streams.paths
        given = dict(zip((*names, "size"), args, strict=False)) | keywords
        size, more = given.pop("size", None), args[len(names) + 1 :]
        shapes = {n: np.shape(given[n]) for n in names if n in given and method not in _OF_VECTORS}
        shape = np.broadcast_shapes(*shapes.values()) if size is None else tuple(np.ravel(size))
        call = f"rng.{method}"
        if shape[:1] != (paths,):
            self._streams.allow_shared(call, paths in shape)
            return getattr(self._shared, method)(*args, **keywords)
        if more or "out" in given or given.get("replace") is False:
            raise InputError(
                f"{call}: draw for each path on its own: name the arguments after size, and leave "
                "out replace=False and out."
            )
        stream = f"rng/{self._name}/{method}"
        if method == "normal":
            draws = self._streams.draws(stream, "standard_normal", shape[1:], median=0.0)
            return np.add(given.get("loc", 0.0), np.multiply(given.get("scale", 1.0), draws))
        if method == "uniform":
            low, high = np.asarray(given.get("low", 0.0)), np.asarray(given.get("high", 1.0))
            return low + (high - low) * self._streams.draws(stream, "random", shape[1:], median=0.5)
        for name, own in shapes.items():
            if len(own) == len(shape) and own[0] > 1:
                raise InputError(
                    f"{call}: with a {name} for each path, one path's draw would depend on the "
                    "others. Draw self.rng.random(self.market.paths), and turn that into your "
                    "distribution, as the ppf of scipy.stats does."
                )
        median = _MEDIANS.get(method, given.get("loc", 0.0) if method in _CENTRED else None)
        return self._streams.draws(stream, method, shape[1:], median, given)


_MEDIANS = {"random": 0.5, "standard_normal": 0.0, "standard_t": 0.0, "standard_cauchy": 0.0}
_CENTRED = ("laplace", "logistic")
for _method in _ARGUMENTS:
    setattr(PathGenerator, _method, partialmethod(PathGenerator._draw, _method))


class SharedRandom:
    """Mesa's ``random``, whose draws are single numbers and so the same on every path."""

    def __init__(self, streams: Streams, shared: random.Random) -> None:
        self._streams, self._shared = streams, shared

    def __getattr__(self, method: str) -> Any:
        if method.startswith("_"):
            raise AttributeError(method)
        found = getattr(self._shared, method)
        # Mesa shuffles the order of agents with it, which no auction depends on.
        if method not in ("shuffle", "seed", "getstate", "setstate"):
            self._streams.allow_shared(f"random.{method}", False)
        return found
