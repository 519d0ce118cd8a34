"""Aftershock: an agent-based simulator of market feedback.

Each command of the ``aftershock`` program is a function here, and takes a Series or a DataFrame
wherever the command takes a file::

    import aftershock as af

    result = af.run("gamma-crash")
    result.summary()

==================  ============================================================================
To                  Use
==================  ============================================================================
describe a market   ``load_scenario``, ``Scenario``, ``Asset``, ``keys``, ``list``, ``init``
simulate it         ``run``, ``view``, ``Market``, ``Executor``
experiment          ``compare``, ``sweep``, ``stress``, ``warning``, ``calibrate``, ``realism``
measure risk        ``var``, ``backtest``, ``lvar``, ``factors``, ``aggregate``
study bonds         ``capital``, ``immunize``, ``hedging``
read market data    ``read_series``, ``inspect``, ``gamma``, ``feedback``, ``liquidity``
add your own parts  ``Trader``, ``Shock``, ``Policy``, ``Observer``, ``learn``
==================  ============================================================================

Every result has ``summary()``, ``to_frame()``, ``plot(ax=)``, ``report(path)`` and
``save(folder)``, and ``load(folder)`` opens what was saved. A mistake raises ``InputError``.
"""

from importlib import metadata as _metadata

import lazy_loader as _lazy_loader

__version__ = _metadata.version(__name__)
__getattr__, _, _names = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "list"]  # `import *` must not hide the built-in


def __dir__() -> list[str]:
    return [*_names, "__version__"]
