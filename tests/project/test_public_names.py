"""The names in each ``__all__`` are a promise. ``tests/release`` holds those already released."""

import re
import runpy
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def exported():
    return runpy.run_path(str(ROOT / "tests" / "release" / "record.py"))["exported_names"](ROOT)


def test_every_public_name_loads(exported):
    names = [(module, name) for module, names in exported.items() for name in names]
    assert names
    assert not [(m, name) for m, name in names if not hasattr(import_module(m), name)]


def test_the_manual_and_the_notebooks_import_only_public_names(exported):
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")]
    used = {
        (module, name.partition(" as ")[0].strip())
        for page in pages
        for module, names in re.findall(
            r"from (aftershock\S*) import ([\w, ]+)", page.read_text("utf-8")
        )
        for name in names.split(", ")
    }
    assert used
    assert not [
        (module, name)
        for module, name in used
        if name not in exported.get(module, ()) and f"{module}.{name}" not in exported
    ]


def test_a_package_that_loads_on_first_use_refuses_other_names():
    with pytest.raises(ImportError, match="cannot import name 'simulate'"):
        from aftershock.simulator import simulate  # noqa: F401
