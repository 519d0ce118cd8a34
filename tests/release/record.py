"""Record a release, so that the tests beside this file hold every later version to it.

To add a release, make a folder here named after its version. Copy into it ``commands.toml``,
``objects.py`` and ``inputs/own-*`` from the last one, and extend them with what is new. Then run
this script with the Python in which that release is installed, naming its checkout::

    RELEASE/.venv/bin/python tests/release/record.py RELEASE [PART ...]

Everything else in the folder is written by the release, and is never edited:

=========== ====================================================================================
inputs      the bundled scenarios, examples and trained traders, which may be retuned later
stored      folders saved by ``--out``, and jobs interrupted by Ctrl-C
figures     what each of ``commands.toml`` prints with ``--json``, without sentences and paths
python      each public name with its arguments and members, and those of ``objects.py``
flags       each command's arguments and flags
names       the bundled files and the tables in them, and every scenario key
programs    the Python of the manual and the notebooks
=========== ====================================================================================

The tests describe the present code with the functions below, and compare.
"""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import re
import runpy
import shlex
import shutil
import sys
import tempfile
import tomllib
from importlib import import_module, metadata, resources
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import typer

from aftershock.simulator.cli.app import build_app, main

TEXT = "<text>"
"""Stands for a sentence or a path, which may change."""
TEXTS = "<texts>"
"""Stands for a list of warnings or notes."""
OBJECT = "<object>"
"""Stands for a default that is no plain value."""
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def exported_names(checkout):
    """Each module that has an ``__all__``, with the names in it."""
    setup = tomllib.loads((checkout / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    modules = {"aftershock"}
    for package, folder in setup["package-dir"].items():
        for path in (checkout / folder).rglob("*.py"):
            parts = path.relative_to(checkout / folder).with_suffix("").parts
            ours = folder != "." or parts == ("__init__",)
            if ours and re.search(r"\b__all__\b.*=", path.read_text("utf-8")):
                modules.add(".".join([package, *parts]).removesuffix(".__init__"))
    found = {name: getattr(import_module(name), "__all__", None) for name in sorted(modules)}
    return {name: list(names) for name, names in found.items() if names}


def plain(value):
    """A default as JSON holds it."""
    if isinstance(value, enum.Enum):
        return plain(value.value)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return value.as_posix()
    return value if isinstance(value, str | int | float | None) else OBJECT


def parameters(function):
    """Each parameter in order: ``[name, kind]``, followed by its default if it has one."""
    if hasattr(function, "model_rebuild"):
        function.model_rebuild()  # pydantic shows a model's keys only once it is built
    return [
        [p.name, p.kind.name.lower(), *([] if p.default is p.empty else [plain(p.default)])]
        for p in inspect.signature(function).parameters.values()
    ]


def fields(kind):
    """The fields of a dataclass or of a pydantic model, which the class itself may not show."""
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(getattr(kind, "model_fields", ()))


def members(thing):
    """Our public members of a class or an object: a method's parameters, or else None."""
    kind = thing if inspect.isclass(thing) else type(thing)
    ours = [base for base in kind.__mro__ if base.__module__.startswith("aftershock")]
    names = {*fields(kind), *(name for base in ours for name in vars(base))}
    if ours and thing is not kind:
        model = mesa.Model()
        of_mesa = {*vars(model), *vars(mesa.Agent(model))}
        is_mesa = isinstance(thing, mesa.Model | mesa.Agent)
        names |= set(getattr(thing, "__dict__", ())) - (of_mesa if is_mesa else set())
    return {
        name: parameters(getattr(thing, name)) if _is_method(kind, name) else None
        for name in sorted(names - {"model_config", "model_post_init"})
        if not name.startswith("_")
    }


def _is_method(kind, name):
    member = inspect.getattr_static(kind, name, None)
    return inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)


def flags():
    """Each command's arguments by position, and its flags by every spelling."""
    program = typer.main.get_command(build_app())
    found = {}
    for name, command in {"aftershock": program, **program.commands}.items():
        found[name] = {}
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for given in command.params:
            spellings = [*given.opts, *given.secondary_opts]
            if given in arguments:
                spellings = [f"argument {arguments.index(given) + 1}"]
            found[name] |= {
                spelling: {
                    "default": plain(given.default),
                    "required": given.required,
                    "takes_value": not getattr(given, "is_flag", False),
                    "repeats": given.multiple or given.nargs == -1,
                }
                for spelling in spellings
            }
    return found


def bundled_names():
    """Each bundled file, and the names in it that ``--set`` and ``--variant`` reach."""
    folder = Path(str(resources.files("aftershock.scenarios")))
    names = [f"{f.parent.name}/{f.name}" for f in folder.glob("[et]*/[!_]*.*")]
    for file in folder.glob("*.toml"):
        tables = tomllib.loads(file.read_text("utf-8"))
        names.append(file.stem)
        for section in ("assets", "curves", "agents", "shocks", "policies", "variants"):
            names += [f"{file.stem}: {section}.{name}" for name in tables.get(section, ())]
    return sorted(names)


def scenario_keys(checkout):
    """Every key of the JSON Schema as a dotted path, and each of its choices and defaults."""
    schema = json.loads((checkout / "docs" / "scenario.schema.json").read_text("utf-8"))

    def walk(node, place):
        if not isinstance(node, dict):
            return
        if "$ref" in node:
            yield from walk(schema["$defs"][node["$ref"].rpartition("/")[2]], place)
        if "if" in node:
            yield from walk(node["then"], f"{place}[{node['if']['properties']['type']['const']}]")
        for choice in node.get("enum", [node["const"]] if "const" in node else []):
            yield f"{place} may be {choice}"
        if isinstance(default := node.get("default"), str | int | float):
            yield f"{place} is by default {default if isinstance(default, str) else float(default)}"
        for key, child in node.get("properties", {}).items():
            yield f"{place}.{key}"
            yield from walk(child, f"{place}.{key}")
        for child in [*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())]:
            yield from walk(child, place)
        for child in (node.get("additionalProperties"), node.get("items")):
            yield from walk(child, f"{place}.*")

    return sorted({key.removeprefix(".") for key in walk(schema, "")})


def lay_out(release, folder):
    """Copy a release's inputs and stored folders to where commands will run."""
    for part in ("inputs", "stored"):
        if (release / part).exists():
            shutil.copytree(release / part, folder, dirs_exist_ok=True)


def without_wording(value, key=""):
    """Printed JSON, less what is free to change."""
    if isinstance(value, dict):
        return {k: without_wording(v, k) for k, v in value.items() if not k.startswith("/")}
    if isinstance(value, list):
        return TEXTS if key in ("warnings", "notes") else [without_wording(v) for v in value]
    if isinstance(value, str):
        is_sentence = key == "description" or value.count(" ") >= 4 or value.endswith(".")
        return TEXT if is_sentence or value.startswith("/") else value
    return value


def _write(file, content):
    """JSON with a line for each entry of the top two levels."""

    def lines(value, depth):
        if not depth or not value or not isinstance(value, dict | list):
            return json.dumps(value, ensure_ascii=False)
        if isinstance(value, list):
            return "[\n" + ",\n".join(lines(item, 0) for item in value) + "\n]"
        entries = (f"{json.dumps(key)}: {lines(item, depth - 1)}" for key, item in value.items())
        return "{\n" + ",\n".join(entries) + "\n}"

    file.write_text(lines(content, 2) + "\n", "utf-8")


def _call(command, status=0):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main([*shlex.split(command), "--json"])
        except SystemExit as stop:
            if (stop.code or 0) != status:
                raise RuntimeError(f"{command}: exit status {stop.code}") from None
    return printed.getvalue()


@contextlib.contextmanager
def _scratch(release):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        lay_out(release, Path(folder))
        yield Path(folder)


def _commands(release):
    return tomllib.loads((release / "commands.toml").read_text("utf-8"))


def record_inputs(checkout, release):
    """Copy the bundled files, point the copies at each other, and invent a day of ticks."""
    bundled, inputs = checkout / "scenarios", release / "inputs"
    for file in [*bundled.glob("examples/*.*"), *bundled.glob("traders/*.npz")]:
        shutil.copyfile(file, inputs / file.name)
    for file in bundled.glob("*.toml"):
        text = re.sub(r'(?m)^model = "sample:(.*?)"', r'model = "\1.npz"', file.read_text("utf-8"))
        text = re.sub(r'(?m)^survey = "(.*?)"', r'survey = "\1.toml"', text)
        (inputs / file.name).write_text(text, "utf-8")
    random, count = np.random.default_rng(1), 200
    times = pd.date_range("2024-01-02 09:30", periods=count, freq="110s")
    side, size = random.choice([-1, 1], count), 100 * random.integers(1, 9, count)
    bid = 50 + np.cumsum(np.r_[0, side[:-1]] * random.integers(0, 3, count)) / 100
    ask = bid + random.integers(1, 4, count) / 100
    quotes = {"time": times, "bid": bid, "ask": ask}
    trades = {"time": times + pd.Timedelta("5s"), "price": np.where(side > 0, ask, bid)}
    for name, table in (("quotes", quotes), ("trades", trades | {"size": size})):
        pd.DataFrame(table).to_csv(inputs / f"{name}.csv", index=False, float_format="%.2f")


def record_stored(checkout, release):
    """Save results, and stop jobs as Ctrl-C does while their second chunk is being saved."""
    commands, stored = _commands(release), release / "stored"
    shutil.rmtree(stored, ignore_errors=True)
    stopping = []

    def interrupt(event, arguments):
        saving = stopping and event == "os.rename" and "chunk-" in str(arguments[1])
        if saving and any(Path(arguments[1]).parent.glob("chunk-*")):
            raise KeyboardInterrupt

    sys.addaudithook(interrupt)
    with _scratch(release) as folder:
        for name, command in commands["saved"].items():
            _call(f"{command} --out {name}")
            shutil.copytree(name, stored / name, ignore=shutil.ignore_patterns("report.html"))
        for name, command in commands["unfinished"].items():
            stopping.append(name)
            _call(f"{command} --out {name}", status=130)
            stopping.clear()
            shutil.copytree(name, stored / name)
    for file in [*stored.rglob("*.json"), *stored.rglob("*.toml")]:
        if any(str(place) in file.read_text("utf-8") for place in (folder, checkout, sys.prefix)):
            raise RuntimeError(f"{file} holds a path of this machine. Use sample: data.")


def record_figures(checkout, release):
    commands = _commands(release)
    shutil.rmtree(release / "figures", ignore_errors=True)
    (release / "figures").mkdir()
    calls = {"list": "list", **commands["quick"], **commands["slow"], **commands["unfinished"]}
    for name, command in calls.items():
        with _scratch(release):
            printed = without_wording(json.loads(_call(command)))
        text = json.dumps(printed, ensure_ascii=False, separators=(",", ":"))
        (release / "figures" / f"{name}.json").write_text(text + "\n", "utf-8")


def record_python(checkout, release):
    program = runpy.run_path(str(release / "objects.py"))
    with _scratch(release):
        objects = {name: make() for name, make in program["OBJECTS"].items()}

    def held(thing):
        kind = thing if inspect.isclass(thing) else type(thing)
        internal = program["INTERNAL"].get(kind.__name__, ())
        return {name: given for name, given in members(thing).items() if name not in internal}

    names = {}
    for module, exported in exported_names(checkout).items():
        for name in exported:
            thing, entry = getattr(import_module(module), name), {}
            if f"{module}.{name}" not in program["NEVER_CALLED"]:
                with contextlib.suppress(ValueError):  # an exception has no signature
                    entry["()"] = parameters(thing)
            if inspect.isclass(thing) and thing not in map(type, objects.values()):
                entry |= held(thing)
            names[f"{module}.{name}"] = entry
    _write(release / "python-names.json", names)
    _write(release / "python-objects.json", {name: held(each) for name, each in objects.items()})


def record_flags(checkout, release):
    _write(release / "flags.json", flags())


def record_names(checkout, release):
    _write(release / "names.json", {"bundled": bundled_names(), "keys": scenario_keys(checkout)})


def record_programs(checkout, release):
    """Each page's Python, with the files that it shows and the commands that make or use them."""
    programs = {}
    for page in [checkout / "README.md", *sorted(checkout.glob("docs/*.md"))]:
        steps = []
        for language, block in BLOCK.findall(page.read_text("utf-8")):
            if named := re.match(r"# ([\w-]+\.(?:toml|py|csv))\n", block):
                steps.append({"file": named[1], "text": block[named.end() :]})
            if language == "python":
                steps.append({"python": block})
            elif language == "sh":
                lines = block.replace("\\\n", " ").splitlines()
                calls = [shlex.split(line, comments=True)[1:] for line in lines]
                steps += [{"command": c} for c in calls if "init" in c or "--plugin" in c]
        if any("python" in step for step in steps):
            programs[page.name] = steps
    for notebook in sorted(checkout.glob("notebooks/*.ipynb")):
        cells = json.loads(notebook.read_text("utf-8"))["cells"]
        code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        programs[notebook.name] = [{"python": cell} for cell in code]
    _write(release / "programs.json", programs)


PARTS = {
    "inputs": record_inputs,
    "stored": record_stored,
    "figures": record_figures,
    "python": record_python,
    "flags": record_flags,
    "names": record_names,
    "programs": record_programs,
}

if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    checkout = Path(sys.argv[1]).resolve()
    if not Path(inspect.getfile(main)).resolve().is_relative_to(checkout):
        sys.exit(f"Use the Python in which {checkout} is installed.")
    for part in sys.argv[2:] or PARTS:
        PARTS[part](checkout, Path(__file__).resolve().parent / metadata.version("aftershock"))
