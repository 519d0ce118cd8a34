"""Every public name has a full numpydoc docstring, and its example is true."""

import dataclasses
import doctest
import inspect
import re
import runpy
from importlib import import_module
from pathlib import Path

import pytest
from pydantic import BaseModel

import aftershock as af

ROOT = Path(__file__).parents[2]


def is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith("aftershock")


def public_objects():
    """Each exported function and class, once, under its shortest name."""
    exported = runpy.run_path(str(ROOT / "tests" / "release" / "record.py"))["exported_names"](ROOT)
    exported["aftershock"].append("list")
    found = {}
    for module, names in exported.items():
        for name in names:
            value = getattr(import_module(module), name)
            if is_ours(value) and (inspect.isclass(value) or callable(value)):
                found.setdefault(value, f"{module}.{name}".removeprefix("aftershock."))
    return {name: value for value, name in found.items()}


PUBLIC = public_objects()
each_name = pytest.mark.parametrize("name", PUBLIC)


def section(doc, *headings):
    """The names that a docstring describes under these headings."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", doc, flags=re.MULTILINE)
    bodies = [
        body for title, body in zip(parts[1::2], parts[2::2], strict=True) if title in headings
    ]
    lines = re.findall(r"^([^\s:][^:\n]*?)(?: :.*)?$", "\n".join(bodies), re.MULTILINE)
    return {word.strip(" *\\") for line in lines for word in line.split(",")}


def gaps_of_function(function, doc, returns=True):
    signature = inspect.signature(function)
    own = [p for p in signature.parameters if p not in ("self", "cls") and p[0] != "_"]
    yield from (f"parameter {p}" for p in own if p not in section(doc, "Parameters", "Attributes"))
    gives = signature.return_annotation not in (None, "None")
    if returns and gives and own and not re.search(r"^(Returns|Yields)\n-", doc, re.MULTILINE):
        yield "Returns"


def gaps_of_class(cls, doc):
    if issubclass(cls, BaseModel):
        cls.model_rebuild()
        described = section(doc, "Parameters", "Attributes")
        for key, field in cls.model_fields.items():
            if not field.description and not {key, field.alias} & described:
                yield f"key {key}"
    elif "__init__" in vars(cls) and not issubclass(cls, af.Trader | af.Shock | af.Policy):
        fields = dataclasses.is_dataclass(cls) and inspect.getsource(cls)
        for gap in gaps_of_function(cls.__init__, doc, returns=False):
            if not (fields and re.search(rf'^    {gap.split()[1]}:.*\n    """', fields, re.M)):
                yield gap
    for name, member in vars(cls).items():
        function = getattr(member, "__func__", getattr(member, "func", member))
        if name.startswith(("_", "model_")) or not is_ours(getattr(function, "fget", function)):
            continue
        if isinstance(member, property) or inspect.isfunction(function):
            if not (told := inspect.getdoc(getattr(cls, name))):
                yield f"{name}: a docstring"
            elif inspect.isfunction(function):
                yield from (f"{name}: {gap}" for gap in gaps_of_function(function, told))


@each_name
def test_a_public_name_describes_its_parameters_and_gives_an_example(name):
    value = PUBLIC[name]
    doc = inspect.cleandoc(value.__doc__ or "")
    check = gaps_of_class if inspect.isclass(value) else gaps_of_function
    assert [*check(value, doc), *(["an example"] * (">>>" not in doc))] == []


@pytest.mark.slow
@each_name
def test_its_examples_are_true_and_leave_no_file(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, complaints = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE), []
    runner.optionflags |= doctest.ELLIPSIS
    examples = doctest.DocTestFinder().find(PUBLIC[name], name, globs={"__name__": "__main__"})
    for example in examples:
        runner.run(example, out=complaints.append)
    assert any(example.examples for example in examples)
    assert not complaints, "".join(complaints)
    assert list(tmp_path.iterdir()) == []
