"""Every recorded release still holds: its figures, stored files, names, arguments and flags.

The records are written by ``record.py``. A failure here is mended in the code, not in a record.
"""

import json
import math
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
RELEASES = sorted(file.parent for file in HERE.glob("*/commands.toml"))
record = SimpleNamespace(**runpy.run_path(str(HERE / "record.py")))

TOLERANCE = 1e-9
"""Relative. ``commands.toml`` gives a looser one where the processor decides the last digits."""
ROUNDING = 1e-11
"""Absolute, for what is left when figures cancel."""

LEARNED = ("network", "linear", "same_as_last", "no_change", "reaction", "disagreement")
CORRECTED = {
    # A change in open interest counted as a trade. test_open_interest.py holds the right figures.
    ("0.1.0", "feedback-positions"): ("flows",),
    ("0.1.0", "learn-positions"): (*LEARNED, "beats", "input_sets"),
    ("0.1.0", "saved-trader"): (*LEARNED, "held_out.parquet", "reaction.parquet"),
}
"""Figures and tables that a release had wrong. Only their keys are held."""

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def read(release, name):
    text = (release / name).read_text("utf-8")
    return tomllib.loads(text) if name.endswith(".toml") else json.loads(text)


def each(file, *sections, slow=lambda section, name: False):
    """A case for each entry of a record, or of some of its sections."""
    cases = []
    for release in RELEASES:
        whole = read(release, file)
        for section in sections or [None]:
            for name, entry in (whole[section] if section else whole).items():
                marks = [pytest.mark.slow] if slow(section, name) else []
                cases.append(
                    pytest.param(release, name, entry, id=f"{release.name}-{name}", marks=marks)
                )
    return pytest.mark.parametrize(("release", "name", "entry"), cases)


@pytest.fixture
def at_work(release, tmp_path, monkeypatch):
    """In a folder of what a user of the release had."""
    record.lay_out(release, tmp_path)
    monkeypatch.chdir(tmp_path)


def differences(old, new, tolerance=TOLERANCE, place=""):
    """Where printed JSON departs from the record. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from differences(value, new[key], tolerance, f"{place}.{key}")
            else:
                yield f"{place}.{key} is lost"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, tolerance, f"{place}[{at}]")
    elif not agrees(old, new, tolerance):
        yield f"{place} was {old!r:.80} and is {new!r:.80}"


def agrees(old, new, tolerance):
    if old in (record.TEXT, record.TEXTS):
        return isinstance(new, str if old == record.TEXT else list)
    if type(old) is float and type(new) in (int, float):
        return math.isclose(old, new, rel_tol=tolerance, abs_tol=ROUNDING)
    return old == new and isinstance(old, bool) == isinstance(new, bool)


def changed_figures(release, name, printed):
    tolerance = read(release, "commands.toml")["tolerance"].get(name, TOLERANCE)
    return unexcused(
        release, name, differences(read(release, f"figures/{name}.json"), printed, tolerance)
    )


def unexcused(release, name, faults):
    unrepeatable = read(release, "commands.toml")["unrepeatable"].get(name, ())
    free = tuple(f".{at}" for at in (*unrepeatable, *CORRECTED.get((release.name, name), ())))
    return [fault for fault in faults if fault.endswith(" is lost") or not fault.startswith(free)]


def broken_calls(old, new):
    """How a call that suited the old parameters may fail, or mean something else, with the new."""
    now = {name: (at, kind, default) for at, (name, kind, *default) in enumerate(new)}
    for at, (name, kind, *default) in enumerate(old):
        if kind.startswith("var_"):
            if kind not in [given[1] for given in new]:
                yield f"*{name} is lost"
        elif name not in now:
            yield f"{name} is lost"
        else:
            place, new_kind, new_default = now[name]
            if new_kind not in (kind, "positional_or_keyword"):
                yield f"{name} was {kind} and is {new_kind}"
            if kind != "keyword_only" and place != at:
                yield f"{name} has moved"
            if (
                default
                and new_default != default
                and not (new_default and record.OBJECT in default)
            ):
                yield f"{name} had the default {default} and has {new_default}"
    for name, (_, kind, default) in now.items():
        if not (default or kind.startswith("var_") or name in [given[0] for given in old]):
            yield f"{name} is new and required"


def broken_members(old, thing):
    """What is lost of a function, a class or an object. ``()`` stands for calling it."""
    for name, given in old.items():
        if name == "()":
            yield from broken_calls(given, record.parameters(thing))
        elif name in dir(thing) or hasattr(thing, name):
            if given is not None:
                faults = broken_calls(given, record.parameters(getattr(thing, name)))
                yield from (f"{name}: {fault}" for fault in faults)
        elif not (isinstance(thing, type) and name in record.fields(thing)):
            yield f"{name} is lost"


@each("commands.toml", "quick", "slow", slow=lambda section, _: section == "slow")
def test_a_command_prints_the_recorded_figures(release, name, entry, cli, at_work):
    if entry.startswith("learn"):
        pytest.importorskip("torch")
    assert changed_figures(release, name, cli(*shlex.split(entry), "--json").json) == []


@each("commands.toml", "saved", slow=lambda *_: True)
def test_a_command_saves_the_recorded_files_keys_and_tables(release, name, entry, cli, at_work):
    if entry.startswith("learn"):
        pytest.importorskip("torch")
    old, new = Path(name), Path("again")
    outcome = cli(*shlex.split(entry), "--out", new)
    assert outcome.status == 0, outcome.err
    inputs = [read(folder, "input.json") for folder in (old, new)]
    assert [file for file in inputs[0]["files"] if not (new / file).exists()] == []
    assert [fault for fault in differences(*inputs) if is_lost_key(fault)] == []
    tolerance = read(release, "commands.toml")["tolerance"].get(name, TOLERANCE)
    summary = record.without_wording(read(old, "summary.json"))
    assert (
        unexcused(release, name, differences(summary, read(new, "summary.json"), tolerance)) == []
    )
    for file in old.glob("*.parquet"):
        was, now = pd.read_parquet(file), pd.read_parquet(new / file.name)
        assert set(was) <= set(now), file.name
        if file.name in CORRECTED.get((release.name, name), ()):
            continue
        for column in was.select_dtypes(["number", "bool"]):
            figures = [table[column].to_numpy(float) for table in (now, was)]
            scale = np.abs(np.nan_to_num(figures[1], posinf=0, neginf=0)).max(initial=0)
            np.testing.assert_allclose(
                *figures, rtol=0, atol=tolerance * scale + ROUNDING, err_msg=f"{file}: {column}"
            )


def is_lost_key(fault):
    """Files' hashes are keyed by their paths, and the list of libraries may change."""
    return fault.endswith(" is lost") and "/" not in fault and not fault.startswith(".versions.")


RESUME = """
import contextlib, io, json, sys
from importlib import metadata

versions, commands = json.loads(sys.argv[1])
installed = metadata.version
metadata.version = lambda name: versions.get(name) or installed(name)

from aftershock.simulator.cli.app import main

answers = []
for command in commands:
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        main(command)
    answers.append(json.loads(printed.getvalue() or "null"))
print(json.dumps(answers))
"""
"""A job resumes only with the libraries that began it, so this process claims to have them."""


@pytest.mark.slow
@each_release
@pytest.mark.parametrize("upgraded", [False, True], ids=["same-version", "upgraded"])
def test_unfinished_jobs_are_finished_from_their_saved_chunks(release, upgraded, at_work):
    jobs, commands = read(release, "commands.toml")["unfinished"], []
    for name, command in jobs.items():
        versions = read(Path(name), "unfinished/job.json")["stages"][0]["versions"]
        # A copy whose chunks are altered must give other figures, or they were not used.
        for chunk in shutil.copytree(name, Path(f"{name}-altered")).rglob("chunk-*.npz"):
            with np.load(chunk) as saved:
                arrays = {k: 0.9 * v if v.dtype.kind == "f" else v for k, v in saved.items()}
            np.savez(chunk, **arrays)
        for folder in (name, f"{name}-altered"):
            commands.append([*shlex.split(command), "--out", folder, "--resume", "--json"])
    if upgraded:
        del versions["aftershock"]
    done = subprocess.run(
        [sys.executable, "-c", RESUME, json.dumps([versions, commands])],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    answers = json.loads(done.stdout)
    assert None not in answers, done.stderr
    for name, whole, altered in zip(jobs, answers[::2], answers[1::2], strict=True):
        assert changed_figures(release, name, whole) == []
        assert changed_figures(release, name, altered), f"{name} did its saved chunks again"
        assert not Path(name, "unfinished").exists()


@each("python-names.json")
def test_a_public_name_keeps_its_place_arguments_and_members(release, name, entry):
    path, _, word = name.rpartition(".")
    module = import_module(path)
    assert word in module.__all__
    assert list(broken_members(entry, getattr(module, word))) == []


@each("python-objects.json", slow=lambda _, name: name in ("learn", "calibrate"))
def test_an_object_keeps_its_members(release, name, entry, at_work):
    if name == "learn":
        pytest.importorskip("torch")
    made = runpy.run_path(str(release / "objects.py"))["OBJECTS"][name]()
    assert entry
    assert list(broken_members(entry, made)) == []


@each_release
def test_commands_keep_their_arguments_and_flags(release):
    old, new = read(release, "flags.json"), record.flags()
    for command, given in old.items():
        for flag, was in given.items():
            now = new.get(command, {}).get(flag)
            assert now, f"{command} {flag} is lost"
            # An argument may become optional, and a flag repeatable.
            eased = {"required": was["required"] and now["required"]}
            eased["repeats"] = was["repeats"] or now["repeats"]
            assert now == was | eased, f"{command} {flag}"
        assert not [f for f, now in new[command].items() if now["required"] and f not in given]


@each_release
def test_bundled_files_and_the_tables_in_them_keep_their_names(release):
    assert set(read(release, "names.json")["bundled"]) - set(record.bundled_names()) == set()


@each_release
def test_list_shows_every_name_with_the_recorded_keys(release, cli):
    old, new = read(release, "figures/list.json"), cli("list", "--json").json
    assert old.keys() <= new.keys()
    for section in ("scenarios", "examples"):
        now = {entry["name"]: entry for entry in new[section]}
        assert [was for was in old[section] if was.keys() - now.get(was["name"], {}).keys()] == []


@each_release
def test_scenario_keys_keep_their_names_choices_and_defaults(release):
    assert set(read(release, "names.json")["keys"]) - set(record.scenario_keys(ROOT)) == set()


@each("programs.json", slow=lambda *_: True)
def test_a_program_of_the_released_manual_runs(release, name, entry, cli, tmp_path, monkeypatch):
    if "imitator" in name:
        pytest.importorskip("torch")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {"__name__": "__main__"}
    for step in entry:
        if "file" in step:
            Path(step["file"]).write_text(step["text"], "utf-8")
        elif "command" in step:
            outcome = cli(*step["command"])
            assert outcome.status == 0, outcome.err
        else:
            exec(compile(step["python"], name, "exec"), names)


@pytest.mark.parametrize(
    ("new", "holds"),
    [
        ({"a": [1 + 1e-12, 2], "b": "Other words.", "added": 0}, True),
        ({"a": [1 + 1e-8, 2], "b": ""}, False),
        ({"a": [None, 2], "b": ""}, False),
        ({"a": [True, 2], "b": ""}, False),
        ({"a": [1.0], "b": ""}, False),
        ({"a": [1.0, 2]}, False),
    ],
)
def test_figures_may_gain_keys_and_change_only_in_wording_and_rounding(new, holds):
    assert holds == (not list(differences({"a": [1.0, 2], "b": record.TEXT}, new)))


@pytest.mark.parametrize(
    ("new", "holds"),
    [
        (lambda a, b=1, added=0, *, c=2: 0, True),
        (lambda a=0, b=1, c=2: 0, True),
        (lambda a, added=0, b=1, *, c=2: 0, False),
        (lambda a, renamed=1, *, c=2: 0, False),
        (lambda a, b=3, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=1, *, c=2, added: 0, False),
    ],
)
def test_a_signature_may_only_grow(new, holds):
    old = record.parameters(lambda a, b=1, *, c=2: 0)
    assert holds == (not list(broken_calls(old, record.parameters(new))))
