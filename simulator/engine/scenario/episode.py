"""The ``[episode]`` table: what really happened, and where each number of the scenario is from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ....models.errors import InputError, unknown
from ....models.parameters import Parameters
from ...data.overrides import flatten

_MARKS = ("sourced", "assumed", "fitted")
_MARKED_TABLES = ("market", "assets", "curves", "agents", "shocks", "policies", "variants")


class MoveKeys(Parameters):
    """Keys of ``[episode.moves.NAME]``: one real figure, and how to measure it on a path."""

    label: str
    """What the figure is, as the report should say it."""
    real: float
    """The real figure: -0.204 for a fall of 20.4%."""
    source: str
    """Where the real figure is from."""
    fitted: bool
    """Whether any number of the scenario was tuned to match it."""
    unit: Literal["return", "basis_points", "number"] = "return"
    """A simple return, a rise in the yield of a curve's bond, or any other outcome."""
    asset: str | None = None
    """The asset that moves; optional when there is one."""
    from_step: int = Field(default=0, ge=0)
    """The move starts from the price after this step."""
    to_step: int | None = Field(default=None, ge=1)
    """It ends after this step; by default the last."""
    furthest: bool = False
    """Take the furthest point on the way, in the direction of the real move."""
    outcome: str | None = None
    """In place of a move in price, a column of the run's outcomes, such as days_halted."""
    trader: str | None = None
    """In place of a move in price, the money that this trader spends on assets, net of sales."""

    @model_validator(mode="after")
    def _can_be_measured(self) -> Self:
        if self.to_step is not None and self.to_step <= self.from_step:
            raise ValueError("to_step must come after from_step.")
        if self.outcome is not None and self.trader is not None:
            raise ValueError("give an outcome or a trader, not both. Remove one.")
        if self.unit == "number" and self.outcome is None and self.trader is None:
            raise ValueError(
                'unit = "number" needs a trader or an outcome, such as outcome = "days_halted".'
            )
        if self.unit != "number" and self.trader is not None:
            raise ValueError('what a trader buys is money. Add unit = "number".')
        if self.unit == "return" and self.real <= -1:
            raise ValueError(f"real is a return: write {self.real / 100:g} for {self.real:g}%.")
        return self


class EpisodeKeys(Parameters):
    """Keys of ``[episode]``. A mark's key names a number, or a table for all numbers in it."""

    title: str
    """The real event."""
    moves: dict[str, MoveKeys] = Field(min_length=1)
    """The real figures that reports put beside the simulated ones."""
    sourced: dict[str, str] = {}
    """Numbers taken from a publication, each with its source."""
    assumed: dict[str, str] = {}
    """Numbers that are judgements, each with its reason."""
    fitted: dict[str, str] = {}
    """Numbers that were tuned, each with what it was tuned to."""
    changed: list[str] = []
    """Keys changed since, by an override or a variant. Aftershock fills this in."""

    @field_validator(*_MARKS, mode="before")
    @classmethod
    def _dotted(cls, marks: Any) -> Any:
        return dict(flatten(marks)) if isinstance(marks, Mapping) else marks

    @model_validator(mode="after")
    def _marks_once(self) -> Self:
        keys = [key for mark in _MARKS for key in getattr(self, mark)]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise ValueError(f"'{twice[0]}' is marked twice. Keep one mark.")
        return self


@dataclass(frozen=True)
class Origin:
    """Where some numbers of a scenario are from."""

    key: str
    mark: str
    """``sourced``, ``assumed``, ``fitted``, ``changed`` or ``unmarked``."""
    note: str
    numbers: Mapping[str, Any]


def origins(episode: EpisodeKeys, tables: Mapping[str, Any]) -> list[Origin]:
    """Every number under the mark that names it most closely, in the order of the file."""
    marks = {key: (mark, note) for mark in _MARKS for key, note in getattr(episode, mark).items()}
    found: dict[tuple[str, str, str], dict[str, Any]] = {}
    for key, value in _numbers(tables):
        nearest = max((name for name in marks if _covers(name, key)), key=len, default=None)
        if _was_changed(episode, key):
            origin = (key, "changed", "Set for this run.")
        else:
            origin = (key, "unmarked", "") if nearest is None else (nearest, *marks[nearest])
        found.setdefault(origin, {})[key] = value
    return [Origin(*origin, numbers) for origin, numbers in found.items()]


def check_episode(episode: EpisodeKeys, tables: Mapping[str, Any]) -> None:
    """Refuse a mark that names no number, as a misspelt one does."""
    numbers = [key for key, _ in _numbers(tables)]
    for mark in _MARKS:
        for name in getattr(episode, mark):
            if not (_was_changed(episode, name) or any(_covers(name, key) for key in numbers)):
                raise InputError(f"episode.{mark}: {unknown('number', name, numbers)}")


def episode_notices(episode: EpisodeKeys, tables: Mapping[str, Any]) -> list[str]:
    """What every report on an episode must say."""
    notices = [
        f"This is a stylised reconstruction of {episode.title}. A figure marked as fitted was "
        "tuned to match, and is no prediction."
    ]
    if episode.changed:
        notices.append(f"It is a what-if: this run changes {', '.join(episode.changed)}.")
    if bare := [origin.key for origin in origins(episode, tables) if origin.mark == "unmarked"]:
        notices.append(f"Not marked as sourced, assumed or fitted: {', '.join(bare)}.")
    return notices


def _was_changed(episode: EpisodeKeys, key: str) -> bool:
    return any(_covers(name, key) or _covers(key, name) for name in episode.changed)


def _covers(table: str, key: str) -> bool:
    return f"{key}.".startswith(f"{table}.")


def _numbers(tables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    described = {name: tables[name] for name in _MARKED_TABLES if name in tables}
    return ((key, value) for key, value in flatten(described) if _holds_number(value))


def _holds_number(value: object) -> bool:
    if isinstance(value, dict | list):
        return any(map(_holds_number, value.values() if isinstance(value, dict) else value))
    return isinstance(value, int | float) and not isinstance(value, bool)
