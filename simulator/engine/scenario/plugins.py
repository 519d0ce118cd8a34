"""Python files that define a user's own traders, shocks and policies."""

import hashlib
import importlib.util
import os
import sys
import traceback
from pathlib import Path

import cloudpickle

from ....models.errors import InputError

PLUGINS: dict[str, str] = {}
"""SHA-256 of each plug-in that has been loaded, by its path."""
PLUGIN_SOURCES: dict[str, bytes] = {}
"""The text of each, by the name of its module."""


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file, so that scenarios can name the traders, shocks and policies it defines.

    Its classes travel to workers, and a copy of it is saved with results. It is ordinary code, so
    load only a file that you trust.

    Parameters
    ----------
    path
        The file, such as ``"dip_buyer.py"``.

    Examples
    --------
    >>> import aftershock as af
    >>> af.load_plugin("dip_buyer.py")  # doctest: +SKIP
    >>> af.load_scenario("calm", {"agents.dips.type": "dip_buyer"})  # doctest: +SKIP
    """
    file = Path(path).absolute()
    name = "plugin_" + hashlib.sha256(str(file).encode()).hexdigest()[:12]
    spec = importlib.util.spec_from_file_location(name, file)
    if spec is None or not file.is_file():
        raise InputError(f"{path}: there is no such Python file. A plug-in is a FILE.py.")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    source = file.read_bytes()
    try:
        exec(compile(source, str(file), "exec"), vars(module))
    except Exception as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)
        ]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        place = f"{path}, line {line}" if line else path
        raise InputError(f"{place}: {type(error).__name__}: {error}. Mend the plug-in.") from error
    cloudpickle.register_pickle_by_value(module)
    PLUGINS[str(file)] = hashlib.sha256(source).hexdigest()
    PLUGIN_SOURCES[name] = source
