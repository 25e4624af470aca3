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

A study file is laid over [config.yaml](../config.yaml), and `--config` over both:

```sh
leveeplan run study.yaml --config 'solver={gap: 0.005}'
```

Paths are relative to the study file. A single value may stand for a list of one.
An unknown setting is an error.
"""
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
        kind = " or ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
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
    return f"{kind} {' and '.join(bounds)}".strip()


def prose(schema: Schema) -> str:
    return " ".join(schema.get("description", "").split())


def sections(where: str, block: Schema, blocks: dict[str, Schema]) -> list[str]:
    lines = ["", f"## `{where}`" if where else "## The study", "", prose(block), ""]
    lines += ["| Setting | Takes | Default | Meaning |", "|---|---|---|---|"]
    below = []
    for name, field in block["properties"].items():
        default = "" if field.get("default") in (None, {}, []) else f"`{shown(field['default'])}`"
        setting, meaning = f"`{name}`", prose(field)
        if inner := block_in(field):
            place = f"{where}.{name}{inner[1]}".lstrip(".")
            anchor = "".join(letter for letter in place.lower() if letter.isalnum() or letter == "_")
            setting, default = f"[{setting}](#{anchor})", ""
            meaning = meaning or prose(blocks[inner[0]])  # pydantic drops one that repeats the block's
            below += sections(place, blocks[inner[0]], blocks)
        # A download's source is filled in from its name before the schema sees it.
        if name in block.get("required", []) and "By default" not in meaning:
            default = "needed"
        cells = (setting, takes(field), default, meaning.replace("|", "\\|"))
        lines.append(f"| {' | '.join(cells)} |")
    return lines + below


def page() -> str:
    schema = Study.model_json_schema()
    return OPENING + "\n".join(sections("", schema, schema["$defs"])) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8")
