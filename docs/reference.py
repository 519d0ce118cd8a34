"""Writes the pages that follow from the code: ``make docs``. A test keeps them current."""

import inspect
import json
import types
import typing
from pathlib import Path

import typer
from pydantic import BaseModel
from pydantic.json_schema import SkipJsonSchema, models_json_schema

from aftershock.agents.registry import is_built_in
from aftershock.agents.trader import TRADERS, TraderParameters
from aftershock.simulator.cli.app import COMMANDS, build_app
from aftershock.simulator.engine.policies import POLICIES
from aftershock.simulator.engine.scenario.keys import ScenarioKeys
from aftershock.simulator.engine.shocks import SHOCKS, ShockParameters

FOLDER = Path(__file__).parent
FAMILIES = {"agents": TRADERS, "shocks": SHOCKS, "policies": POLICIES}
SHARED = {"agents": TraderParameters, "shocks": ShockParameters}
GENERATED = "<!-- Written by `make docs` from the code. Change the docstrings, not this page. -->"
TYPE_NAMES = {
    bool: "true or false", int: "whole number", float: "number", str: "text",
    list: "list", tuple: "list", dict: "table",
}  # fmt: skip


def members(section):
    return {kind: cls for kind, cls in sorted(FAMILIES[section].items()) if is_built_in(cls)}


def prose(text):
    """A docstring as one line of Markdown."""
    return " ".join((text or "").replace("``", "`").split()).replace("|", "\\|")


def type_name(annotation):
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:  # what Python alone can give has no name in a file
        return "" if any(isinstance(a, SkipJsonSchema) for a in inner) else type_name(inner[0])
    if annotation is types.NoneType:
        return ""
    if origin is typing.Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in inner)
    if origin in (typing.Union, types.UnionType):
        return " or ".join(filter(None, dict.fromkeys(map(type_name, inner))))
    kind = origin or annotation
    return "table" if issubclass(kind, BaseModel) else TYPE_NAMES.get(kind, kind.__name__)


def nested(annotation, place):
    """The schemas inside a key's type, with their dotted places."""
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if inspect.isclass(annotation) and not origin and issubclass(annotation, BaseModel):
        yield annotation, place
    for part in inner:
        yield from nested(part, place + {dict: ".NAME", list: ".0"}.get(origin, ""))


def key_table(schema, prefix="", skip=(), descend=True):
    schema.model_rebuild()
    rows = []
    for name, field in schema.model_fields.items():
        key = prefix + (field.alias or name)
        if name in skip:
            continue
        default = "required" if field.is_required() else ""
        if isinstance(field.default, bool | int | float) or (field.default and not default):
            default = "" if field.default_factory else f"`{json.dumps(field.default)}`"
        rows.append(
            f"| `{key}` | {type_name(field.annotation)} | {default} | {prose(field.description)} |"
        )
        for inner, place in nested(field.annotation, key) if descend else ():
            rows += key_table(inner, f"{place}.")[2:-1]
    return ["| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows, ""] if rows else []


def keys_page():
    lines = [
        "# Scenario keys", "", GENERATED, "",
        "[Scenarios](scenarios.md) explains the file. Editors can check and complete it from",
        "[scenario.schema.json](scenario.schema.json).", "",
        "## The top of the file", "", *key_table(ScenarioKeys, descend=False),
    ]  # fmt: skip
    for name, field in ScenarioKeys.model_fields.items():
        for schema, place in nested(field.annotation, name):
            lines += [f"## `[{place}]`", "", *key_table(schema)]
    for section in FAMILIES:
        shared = SHARED.get(section)
        lines += [
            f"## `[{section}.NAME]`",
            "",
            "`type` says what it is, and `enabled = false` leaves it out.",
        ]
        lines += ["These keys are common to the types:", "", *key_table(shared)] if shared else [""]
        for kind, cls in members(section).items():
            cls.schema.model_rebuild()
            common, own = shared.model_fields if shared else {}, cls.schema.model_fields
            same = [
                key
                for key in common
                if key in own
                and prose(own[key].description) == prose(common[key].description)
                and own[key].default == common[key].default
            ]
            lacking = " or ".join(f"`{key}`" for key in common if key not in own)
            summary = prose(inspect.getdoc(cls).split("\n\n")[0])
            summary += f" It takes no {lacking}." * bool(lacking)
            lines += [f'### `type = "{kind}"`', "", summary, "", *key_table(cls.schema, skip=same)]
    return "\n".join(lines)


def json_schema():
    schemas = [ScenarioKeys, *(cls.schema for s in FAMILIES for cls in members(s).values())]
    definitions = models_json_schema([(schema, "validation") for schema in schemas])[1]["$defs"]
    top = definitions.pop("ScenarioKeys")
    for section in FAMILIES:
        cases = []
        for kind, cls in members(section).items():
            own = cls.schema.model_json_schema()
            own.pop("$defs", None)
            own["properties"] = {"type": {}, "enabled": {}, **own["properties"]}
            cases.append({"if": {"properties": {"type": {"const": kind}}}, "then": own})
        kinds = {"type": "string", "examples": list(members(section))}
        top["properties"][section]["additionalProperties"] = {
            "type": "object",
            "required": ["type"],
            "properties": {"type": kinds, "enabled": {"type": "boolean"}},
            "allOf": cases,
        }
    used = {
        name: d for name, d in definitions.items() if f'/{name}"' in json.dumps([top, definitions])
    }
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(head | top | {"title": "Aftershock scenario", "$defs": used}) + "\n"


def option_row(parameter):
    names = parameter.opts + parameter.secondary_opts
    if parameter.param_type_name == "argument":
        names = [(parameter.metavar or parameter.name.upper()).strip("[]")]
    shown = parameter.default not in (None, False, "", ()) and not callable(parameter.default)
    default = f"`{getattr(parameter.default, 'value', parameter.default)}`" if shown else ""
    return f"| {', '.join(f'`{name}`' for name in names)} | {default} | {prose(parameter.help)} |"


def commands_page():
    commands = typer.main.get_command(build_app()).commands
    rows = {name: [option_row(p) for p in command.params] for name, command in commands.items()}
    every = [row for own in rows.values() for row in own]
    common = [
        row for row in dict.fromkeys(every) if every.count(row) > 2 and row.startswith("| `--")
    ]
    head = ["| Argument or option | Default | Meaning |", "|---|---|---|"]
    lines = [
        "# Commands", "", GENERATED, "",
        "Every command prints a short answer. [Results](results.md) describes what `--json` and",
        "`--out` give. A mistake exits with status 2 and one message.", "",
    ]  # fmt: skip
    for panel, names in COMMANDS.items():
        lines += [f"## {panel}", ""]
        for name in names:
            lines += [f"### `{name}`", "", prose(commands[name].help.split("\n\n")[0]), ""]
            own = [row for row in rows[name] if row not in common]
            lines += [*head, *own, ""] * bool(own)
            shared = ", ".join(row.split(" | ")[0][2:] for row in rows[name] if row in common)
            lines += [f"[Shared options](#shared-options): {shared}.", ""] * bool(shared)
    return "\n".join([*lines, "## Shared options", "", *head, *common, ""])


PAGES = {
    "scenario-keys.md": keys_page,
    "scenario.schema.json": json_schema,
    "commands.md": commands_page,
}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (FOLDER / name).write_text(page(), "utf-8")
