"""Write docs/settings.md from the settings' schema: `make docs`."""

import json
import sys
from pathlib import Path
from typing import Any

from leveeplan.config.study import Study

Schema = dict[str, Any]

OPENING = """\
# Settings

<!-- Made from src/leveeplan/config/ by `make docs`. Edit the docstrings there. -->

A study needs `name` and `site`. On any coast but Boston's, give `sea_level` too, and then your own budget,
unit cost and discount rate under `levees`. [The hexagons' settings](#the-hexagons) are for the paper's model.

A study file is laid over [config.yaml](../config.yaml), and `--config` over both:

```sh
leveeplan run study.yaml levees --config 'levees={budget_usd: 50e6}'
```

Paths are relative to the study file. A single value may stand for a list of one.
An unknown setting is an error.
"""
FILES = """
## Files

Every block that names a file takes `path`, `download` or `demo`.
A block of shapes also takes `layer`, `where` and `crs`.
"""
HEXAGONS = """
## The hexagons

These are for [the paper's model](paper.md). Of them the levees use `accounting`, whose multipliers
count only with `appraisal: paper`, and any defaults that `policies.cases` gives to [`levees`](#levees).
"""
OF_HEXAGONS = ("sweep", "accounting", "policies", "scenarios", "random_networks", "plan")
HEAD = ["Setting | Takes | Default | Meaning", "---|---|---|---"]
WORDS = {"string": "text", "integer": "whole number", "number": "number", "boolean": "`true` or `false`"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
BOUNDS |= {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}  # as pydantic leaves those behind a validator


def shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:_.12g}" if abs(value) >= 10_000 else f"{value:g}"
    return value if isinstance(value, str) and value.isidentifier() else json.dumps(value)


def block_in(schema: Schema) -> tuple[str, str] | None:
    """The block of settings that a field holds, and what follows the field's name on the way to it."""
    if "$ref" in schema:
        return schema["$ref"].rsplit("/", 1)[1], ""
    inner = [(option, "") for option in schema.get("anyOf", [])]
    inner += [(schema.get("items"), "[]"), (schema.get("additionalProperties"), ".NAME")]
    for option, step in inner:
        if isinstance(option, dict) and (found := block_in(option)):
            return found[0], step + found[1]
    return None


def takes(schema: Schema) -> str:
    bounds = [f"{sign} {shown(schema[key])}" for key, sign in BOUNDS.items() if key in schema]
    if "anyOf" in schema:
        kind = " or ".join(takes(option) for option in schema["anyOf"] if option.get("type") != "null")
    elif "enum" in schema or "const" in schema:
        *others, last = (f"`{value}`" for value in schema.get("enum") or [schema["const"]])
        kind = f"{', '.join(others)} or {last}" if others else last
    elif "$ref" in schema:
        kind = "block"
    elif "prefixItems" in schema:
        kind = f"{len(schema['prefixItems'])} numbers"
    elif schema["type"] == "array":
        kind = f"list of {takes(schema['items'])}"
    elif schema["type"] == "object":
        kind = f"names, each with {takes(schema['additionalProperties'])}"
    else:
        kind = "path" if schema.get("format") == "path" else WORDS[schema["type"]]
    if [bound[0] for bound in bounds] == ["≥", "≤"]:
        span = " to ".join(bound[2:] for bound in bounds)
        return span if kind == "number" else f"{kind}, {span}"
    return f"{kind} {' and '.join(bounds)}".strip()


def prose(schema: Schema) -> str:
    return " ".join(schema.get("description", "").split())


def own_fields(block: Schema, blocks: dict[str, Schema]) -> dict[str, Schema]:
    """A block's settings, less those that the page lists once for all files."""
    shared = blocks["Layer"]["properties"]
    return {name: field for name, field in block["properties"].items() if field != shared.get(name)}


def table(where: str, fields: dict[str, Schema], needed: list[str], blocks: dict[str, Schema]) -> list[str]:
    """A table of the fields, and then a section for each block among them."""
    lines, below = [*HEAD], []
    for name, field in fields.items():
        default = "" if field.get("default") in (None, {}, []) else f"`{shown(field['default'])}`"
        setting, kind, meaning = f"`{name}`", takes(field), prose(field)
        if inner := block_in(field):
            block, place = blocks[inner[0]], f"{where}.{name}{inner[1]}".lstrip(".")
            own, default = own_fields(block, blocks), ""
            meaning = meaning or prose(block)  # pydantic drops one that repeats the block's
            if own != block["properties"]:
                kind = kind.replace(
                    "block", f"[{'shapes' if 'layer' in block['properties'] else 'file'}](#files)"
                )
            if own:
                anchor = "".join(letter for letter in place.lower() if letter.isalnum() or letter == "_")
                setting = f"[{setting}](#{anchor})"
                below += ["", f"{'###' if where else '##'} `{place}`", ""]
                below += [prose(block), ""] if prose(block) != meaning else []
                below += table(place, own, block.get("required", []), blocks)
        # A download's source is filled in from its name before the schema sees it.
        if name in needed and "By default" not in meaning:
            default = "needed"
        cells = (setting, kind, default, meaning.replace("|", "\\|"))
        lines.append(" | ".join(cells))
    return lines + below


def page() -> str:
    schema = Study.model_json_schema()
    fields, blocks = schema["properties"], schema["$defs"]
    hexagons = {name: fields.pop(name) for name in OF_HEXAGONS}
    parts = {OPENING: fields, FILES: blocks["Layer"]["properties"], HEXAGONS: hexagons}
    return "".join(
        "\n".join([words, *table("", part, schema["required"], blocks), ""]) for words, part in parts.items()
    )


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8")
