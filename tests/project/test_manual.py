"""The manual's examples run, its links lead somewhere, and its generated pages are current."""

import json
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import jsonschema
import pytest
import typer

from aftershock.simulator.cli.app import build_app
from aftershock.simulator.data.examples import bundled_scenarios

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def commands(block):
    for line in block.replace("\\\n", " ").splitlines():
        if words := shlex.split(line.removeprefix("$ "), comments=True):
            yield words


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.name)
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, block in blocks(page):
        if saved := re.match(r"# ([\w-]+\.(?:toml|py|csv))\n", block):
            Path(saved[1]).write_text(block[saved.end() :], "utf-8")
        if language == "toml":
            tomllib.loads(block)
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
        elif language == "sh":
            for program, *arguments in commands(block):
                assert program == "aftershock", "other programs belong in a console block"
                outcome = cli(*arguments)
                assert outcome.status == 0, (arguments, outcome.err)


def test_commands_that_are_not_run_use_real_options():
    known = typer.main.get_command(build_app()).commands
    shown = [block for page in PAGES for language, block in blocks(page) if language == "console"]
    lines = [line for block in shown for line in block.replace("\\\n", " ").splitlines()]
    calls = [next(commands(line)) for line in lines if re.match(r"(\$ )?aftershock \w", line)]
    assert calls
    for _, name, *arguments in calls:
        options = {flag for p in known[name].params for flag in p.opts + p.secondary_opts}
        assert {word.split("=")[0] for word in arguments if word.startswith("--")} <= options, name


@each_page
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]*)[^)]*\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_generated_pages_are_current_and_every_key_has_a_meaning():
    for name, page in runpy.run_path(str(ROOT / "docs" / "reference.py"))["PAGES"].items():
        assert (ROOT / "docs" / name).read_text("utf-8") == page(), f"{name}: run `make docs`"
    keys = (ROOT / "docs" / "scenario-keys.md").read_text("utf-8")
    assert re.findall(r"^\| (\S+) .*\|  \|$", keys, re.MULTILINE) == []


def test_the_json_schema_accepts_the_bundled_scenarios_and_refuses_a_misspelling():
    schema = json.loads((ROOT / "docs" / "scenario.schema.json").read_text("utf-8"))
    validator = jsonschema.Draft202012Validator(schema)
    for path in bundled_scenarios().values():
        validator.validate(
            json.loads(json.dumps(tomllib.loads(path.read_text("utf-8")), default=str))
        )
    assert not validator.is_valid({"agents": {"dealers": {"type": "dealer", "gama": 1}}})
