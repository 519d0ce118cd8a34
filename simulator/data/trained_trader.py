"""The file of a trained trader: a zip archive of ``trader.json`` and plain ``.npy`` arrays.

Nothing in it is ever unpickled or run, and the archive's checksums reveal damage.
Format 1 holds the built-in network. Format 2 holds a user's own module: ``members`` in
``trader.json`` lists each member's operations, whose arrays are ``MEMBER/STEP/operands.npy`` and
``MEMBER/STEP/weights.npy``, beside ``MEMBER/outputs.npy``.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...models.errors import InputError, located, unknown
from ...models.learning.features import Layout
from ...models.learning.graph import Graph, GraphNetwork, Step
from ...models.learning.network import Ensemble, Network
from ...models.learning.trader import LearnedTrader
from ...models.parameters import Parameters
from ..reporting.ownership import check_input
from ..reporting.storage import to_json
from .examples import FOLDER
from .schema import validate

TRADER_FILE = "trader.npz"
"""Its name in the folder that ``learn`` saves."""
BUNDLED = FOLDER / "traders"

_BUILT_IN_FORMAT, _OWN_MODULE_FORMAT = 1, 2
_SAMPLE = "sample:"
_KIND, _DESCRIPTION = "aftershock trader", "trader.json"
_WEIGHTS = tuple(field.name for field in fields(Network))
_SCALES = tuple(field.name for field in fields(Ensemble))
_ARRAYS = ("lowest", "highest", "position", "gamma")
_MOST_BYTES = 100_000_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, TokenError, ValueError)
_REMEDY = "Train one with aftershock learn, and save it."


class _Description(Parameters):
    kind: str
    format: int
    name: str
    skill: bool
    layout: Layout
    inputs: list[str]


class _OwnModuleDescription(_Description):
    members: list[list[str]]


def check_size(members: Sequence[Graph]) -> None:
    """Refuse an ensemble whose file would be too large to be opened again."""
    size = sum(array.nbytes + 200 for array in _graph_arrays(members).values())
    if size > 0.9 * _MOST_BYTES:
        raise InputError(
            f"the trained trader would take {size / 1e6:,.0f} MB, too much to be opened again. "
            "Use a smaller `module`, or fewer `members`."
        )


def _graph_arrays(members: Sequence[Graph]) -> dict[str, NDArray[Any]]:
    arrays: dict[str, NDArray[Any]] = {}
    for m, member in enumerate(members):
        arrays[f"{m}/outputs"] = member.outputs
        for s, step in enumerate(member.steps):
            arrays[f"{m}/{s}/operands"] = step.operands
            if step.operation == "linear":
                arrays[f"{m}/{s}/weights"] = step.weights
    return arrays


def trader_bytes(trader: LearnedTrader) -> bytes:
    """The file's content. The same trader always gives the same bytes."""
    description = _Description(
        kind=_KIND,
        format=_BUILT_IN_FORMAT,
        name=trader.name,
        skill=trader.skill,
        layout=trader.layout,
        inputs=trader.layout.names,
    ).model_dump()
    network = trader.network
    if isinstance(network, GraphNetwork):
        operations = [[step.operation for step in member.steps] for member in network.members]
        description |= {"format": _OWN_MODULE_FORMAT, "members": operations}
        arrays = {name: getattr(network, name) for name in _SCALES} | _graph_arrays(network.members)
    else:
        arrays = {name: getattr(network, name) for name in _WEIGHTS}
    arrays |= {name: getattr(trader, name) for name in _ARRAYS}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_DESCRIPTION), to_json(description))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as entry:
                np.save(entry, array.astype(_stored_type(name)), allow_pickle=False)
    return content.getvalue()


def _stored_type(name: str) -> str:
    return "<i8" if name.endswith(("/operands", "/outputs")) else "<f8"


def load_trader(source: str | Path) -> LearnedTrader:
    """Open a trained trader. This needs no torch, and refuses a damaged, foreign or newer file.

    Parameters
    ----------
    source
        A trader's file, the folder that ``learn`` saved, or a bundled ``sample:NAME``.

    Returns
    -------
    LearnedTrader
        What an imitator takes as its ``model``.

    Examples
    --------
    >>> from aftershock.simulator.learning import load_trader
    >>> load_trader("sample:invented-funds").layout.names[:2]
    ['move', 'move over volatility']
    """
    path = trader_file(source)
    check_input(path)
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            raise InputError(f"{path} is not a trained trader. {_REMEDY}")
        try:
            with zipfile.ZipFile(file) as archive:
                return _read(archive, _header(archive, path))
        except _Foreign as error:
            raise InputError(str(error)) from None
        except (KeyError, *_DAMAGE) as error:
            cause = str(error.args[0] if isinstance(error, KeyError) else error).rstrip(".")
            raise InputError(f"{path} is damaged ({cause}). Copy it again, or retrain.") from None


class _Foreign(Exception):
    """A sound archive that is not ours to read."""


def trader_file(source: str | Path) -> Path:
    """The file meant by a path, by the folder that ``learn`` wrote, or by ``sample:NAME``."""
    if str(source).startswith(_SAMPLE):
        bundled = {_SAMPLE + file.stem: file for file in sorted(BUNDLED.glob("*.npz"))}
        if source not in bundled:
            raise InputError(unknown("bundled trader", source, bundled))
        return bundled[str(source)]
    path = Path(source).expanduser()
    if path.is_dir() and not (path / TRADER_FILE).is_file():
        raise InputError(f"{path} holds no {TRADER_FILE}. {_REMEDY}")
    if not path.exists():
        raise InputError(f"{path} does not exist. {_REMEDY}")
    return path / TRADER_FILE if path.is_dir() else path


def _header(archive: zipfile.ZipFile, path: Path) -> dict[str, Any]:
    small = sum(entry.file_size for entry in archive.infolist()) <= _MOST_BYTES
    ours = small and _DESCRIPTION in archive.namelist()
    header = json.loads(archive.read(_DESCRIPTION)) if ours else None
    if not isinstance(header, dict) or header.get("kind") != _KIND:
        raise _Foreign(f"{path} is an archive, but not a trained trader. {_REMEDY}")
    if header.get("format") not in (_BUILT_IN_FORMAT, _OWN_MODULE_FORMAT):
        raise _Foreign(
            f"{path} has format {header.get('format')!r:.20}, and this version of Aftershock reads "
            f"formats up to {_OWN_MODULE_FORMAT}. Upgrade Aftershock, or train the trader again."
        )
    return header


def _read(archive: zipfile.ZipFile, header: dict[str, Any]) -> LearnedTrader:
    def array(name: str) -> NDArray[Any]:
        values = np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
        if not isinstance(values, np.ndarray) or values.dtype != np.dtype(_stored_type(name)):
            raise InputError(f"{name} must hold numbers of type {np.dtype(_stored_type(name))}")
        return values

    def step(operation: str, place: str) -> Step:
        weights = [array(f"{place}/weights")] if operation == "linear" else []
        return Step(operation, array(f"{place}/operands"), *weights)

    def graph(member: int, operations: list[str]) -> Graph:
        with located(f"member {member}"):
            steps = tuple(step(name, f"{member}/{s}") for s, name in enumerate(operations))
            return Graph(len(description.inputs), steps, array(f"{member}/outputs"))

    is_built_in = header["format"] == _BUILT_IN_FORMAT
    description = validate(_Description if is_built_in else _OwnModuleDescription, header)
    if description.inputs != description.layout.names:
        raise InputError("its list of inputs does not fit its layout")
    network: Ensemble
    if isinstance(description, _OwnModuleDescription):
        members = tuple(graph(*numbered) for numbered in enumerate(description.members))
        network = GraphNetwork(members=members, **{name: array(name) for name in _SCALES})
    else:
        network = Network(**{name: array(name) for name in _WEIGHTS})
    return LearnedTrader(
        name=description.name,
        layout=description.layout,
        network=network,
        skill=description.skill,
        **{name: array(name) for name in _ARRAYS},
    )
