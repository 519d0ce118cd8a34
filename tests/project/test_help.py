"""What a newcomer reads first: the help and the list of what is bundled."""

import re

import pytest
import typer

from aftershock.simulator.cli.app import COMMANDS, build_app
from aftershock.simulator.console.output import progress
from aftershock.simulator.data.examples import bundled_examples, bundled_scenarios

NAMES = [name for names in COMMANDS.values() for name in names]


@pytest.fixture(scope="module")
def known():
    return typer.main.get_command(build_app()).commands


def parse(known, line):
    """Raises if the command would refuse these words."""
    name, *arguments = line.split()
    known[name].make_context(name, arguments)


def test_the_program_lists_every_command(cli):
    assert re.findall(r"^  (\w+)  +[A-Z]", cli("-h").out, re.MULTILINE) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_help_explains_every_option_in_a_users_words(cli, known, name):
    text = cli(name, "--help").out
    for parameter in known[name].params:
        is_option = parameter.param_type_name == "option"
        assert parameter.help
        assert f"\n  {parameter.opts[0] if is_option else parameter.metavar}" in text
    assert not re.search(r"<\w+|\bNone\b", text)
    for line in re.findall(r"Try: aftershock (.*)", known[name].help):
        parse(known, line)


def test_everything_bundled_is_listed_with_a_command_that_takes_it(cli, known):
    listed = cli("list", "--json").json
    entries = listed["scenarios"] + listed["examples"]
    assert sorted(e["name"] for e in entries) == sorted(bundled_scenarios() | bundled_examples())
    for entry in entries:
        assert entry["name"] in entry["try"].split()
        parse(known, entry["try"])


def test_a_log_shows_progress_as_a_share(capsys, monkeypatch):
    monkeypatch.setattr("aftershock.simulator.console.output._QUIET_SECONDS", 0)
    with progress("Simulating") as report:
        report(500, 2000)
    assert capsys.readouterr().err == "Simulating: 25% done\n"


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("run calm --paths 1,000", "such as 1000"),
        ("gamma invented-chain --depth 50bn", "50e9 for 50bn"),
        ("capital bank-book --date 03/04/2020", "YYYY-MM-DD"),
        ("run tokyo-1996", "which command takes it"),
        ("lvar bank-book", "looks like a table of data"),
        ("var sp500", "sample:sp500"),
    ],
)
def test_a_newcomers_mistake_is_told_its_fix(cli, line, fix):
    assert fix in cli(*line.split()).error


def test_help_is_also_a_word(cli):
    assert cli("help", "run").out == cli("run", "--help").out
