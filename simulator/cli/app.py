"""The ``aftershock`` program: its table of commands, and what a mistake looks like."""

import io
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module, metadata
from typing import Annotated

import typer
from rich.console import Console

from ...models.errors import InputError
from ..console.flags import as_flags
from ..console.groups import expand_groups
from ..console.output import plain
from .help import Command, Program

COMMANDS = {
    "Simulate": {"run": "runs", "list": "catalogue", "init": "catalogue", "view": "dashboard"},
    "Experiment": {
        "compare": "experiments",
        "sweep": "experiments",
        "stress": "stress",
        "warning": "warning",
        "calibrate": "realism",
        "realism": "realism",
        "learn": "learning",
    },
    "Measure risk": {
        "var": "var",
        "backtest": "var",
        "lvar": "liquidity",
        "factors": "factors",
        "aggregate": "aggregation",
    },
    "Read market data": {
        "inspect": "inspection",
        "gamma": "gamma",
        "feedback": "feedback",
        "liquidity": "liquidity",
    },
    "Interest rates": {"capital": "rates", "immunize": "rates", "hedging": "rates"},
}
"""Under each heading of the help, the commands, each with the subject that holds it."""


def _print_version(asked: bool) -> None:
    if asked:
        print(f"aftershock {metadata.version('aftershock')}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate how hedging and forced selling turn a shock into a crash, and what would stop it.

    Start with: aftershock run gamma-crash --out out/crash
    """


def build_app(only: str | None = None) -> typer.Typer:
    """The program with every command, or with just the one that is about to run."""
    app = typer.Typer(
        cls=Program,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    app.callback()(_program)
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    for name in [only] if only in panels else panels:
        module = import_module(f"..{COMMANDS[panels[name]][name]}.commands", __package__)
        command = expand_groups(getattr(module, f"{name}_command"))
        app.command(name, cls=Command, rich_help_panel=panels[name])(command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. A user's mistake exits with status 2 and one message."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:2], "--help"]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console lacks some characters
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _note
            build_app(arguments[0] if arguments else None)(arguments, prog_name="aftershock")
    except InputError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except MemoryError:
        _fail("this needs more memory than the machine has. Ask for fewer paths, draws or steps.")


def _note(message: Warning | str, *where: object, **more: object) -> None:
    """A warning without the line of source that raised it, which is of no use to a user."""
    Console(stderr=True).print(plain(as_flags(f"Note: {message}"), "yellow"), soft_wrap=True)


def _fail(message: str) -> None:
    Console(stderr=True).print(plain(f"Error: {message}", "red"), soft_wrap=True)
    sys.exit(2)
