"""How ``--help`` is laid out: the same with every version of Typer, and free of Python's types."""

from collections.abc import Iterable
from typing import Any

from typer import BadParameter
from typer.core import TyperCommand, TyperGroup

from ..console.flags import flags_of
from .destination import guarding

_NAME_WIDTH = 26
_LAST = ("Reading files", "Long jobs", "Output")
"""Headings that many commands share, which follow a command's own."""
_WANTED = {
    "valid integer": "write a whole number in digits alone, such as 1000.",
    "valid number": "write a plain number, such as 0.99 for 99% or 50e9 for 50bn.",
    "match the format": "write a date as YYYY-MM-DD.",
}
"""Typer's words for a value that it cannot read, and ours."""


class Command(TyperCommand):
    """A command whose options are listed under their headings."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """As Typer's, but a value that cannot be read is told how it should look."""
        try:
            return super().parse_args(ctx, args)
        except BadParameter as error:
            fixes = (fix for words, fix in _WANTED.items() if words in error.message)
            error.message = next(fixes, error.message)
            raise

    def invoke(self, ctx: Any) -> Any:
        """As Typer's, with every setting that a message names spelled as this command's flag.

        The folder of results is guarded from the start.
        """
        with flags_of(self.params), guarding(str(self.name), ctx.params):
            return super().invoke(ctx)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The arguments, and then the options."""
        names = [p.metavar if p.required else f"[{p.metavar}]" for p in _given(self, "argument")]
        return [*names, "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """A list for each heading."""
        rows = [("Arguments", p.metavar, _explained(p)) for p in _given(self, "argument")]
        rows += _options(self)
        _write(formatter, sorted(rows, key=lambda r: _LAST.index(r[0]) if r[0] in _LAST else -1))


class Program(TyperGroup):
    """The program, whose commands are listed under their headings."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Each command with the first sentence of its help."""
        commands: dict[str, Any] = dict(self.commands)
        rows = [(c.rich_help_panel, name, c.help.split("\n\n")[0]) for name, c in commands.items()]
        _write(formatter, [*rows, *_options(self), ("Options", "--help", "Explain any command.")])


def _given(command: Any, kind: str) -> list[Any]:
    return [p for p in command.params if p.param_type_name == kind]


def _options(command: Any) -> list[tuple[str, str, str]]:
    rows = []
    for option in _given(command, "option"):
        value = "" if option.is_flag else f" {option.metavar or 'N'}"
        rows.append(
            (option.rich_help_panel or "Options", option.opts[0] + value, _explained(option))
        )
    return rows


def _explained(parameter: Any) -> str:
    default = getattr(parameter.default, "value", parameter.default)
    if default is None or isinstance(default, bool) or not parameter.show_default:
        return str(parameter.help)
    shown = f"{default:g}" if isinstance(default, float) else default
    return f"{parameter.help} By default {shown}."


def _write(formatter: Any, rows: Iterable[tuple[str, str, str]]) -> None:
    rows = list(rows)
    width = max(len(name) for _, name, _ in rows if len(name) <= _NAME_WIDTH)
    for heading in dict.fromkeys(row[0] for row in rows):
        with formatter.section(heading):
            own = [(name.ljust(width), text) for under, name, text in rows if under == heading]
            formatter.write_dl(own, col_max=width)
