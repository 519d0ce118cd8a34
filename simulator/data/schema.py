"""Checking a whole input file: its format, then its keys."""

from collections.abc import Mapping
from typing import Any

from ...models.errors import InputError as InputError
from ...models.parameters import Parameters as Parameters
from ...models.parameters import Schema
from ...models.parameters import validate as validate


def check_format(table: Mapping[str, Any], known: int) -> None:
    """Refuse a file of another format before its keys are judged, since they may all be right."""
    if str(table.get("format", known)) not in (f"{known}", f"{known}.0"):
        raise InputError(
            f"format = {table['format']!r:.20}, and this version reads format {known}. "
            "Upgrade Aftershock."
        )


def validate_file(schema: type[Schema], table: Mapping[str, Any]) -> Schema:
    """A whole file as a ``schema``, whose key ``format`` defaults to the version that is read."""
    check_format(table, schema.model_fields["format"].default)
    return validate(schema, table)
