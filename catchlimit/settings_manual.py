"""Writes the manual's tables of settings from their declarations.

python -m catchlimit.settings_manual docs/settings
"""

import json
import sys
from pathlib import Path

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from catchlimit import formats, methods
from catchlimit.settings import Settings, hints

_GENERATED = (
    "<!-- Written by `python -m catchlimit.settings_manual docs/settings`. Do not edit. -->"
)
_INDEX = """# Settings

These pages list every setting, with its label on the form and its name in
[the API and `compute`](../api.md). For example, the box labelled P\\* is `p_star`, so a program
sends `{"p_star": 0.4}`. Where a form takes a percentage, a program gives a share of 1. A form may
open with your council's policy in place of the default.
"""


def pages() -> dict[str, str]:
    """Markdown, by the name of its file."""
    subjects = [(m.name, m.title, m.description, m.settings) for m in methods.METHODS.values()]
    uploads = "What a file may lack or have wrong. Each format uses only some of these."
    subjects.append(("uploads", "Uploads", uploads, formats.file_settings()))
    texts, links = {}, []
    first_on: dict[str, str] = {}  # a link to the page of each table, since methods share many
    for name, title, description, declaration in subjects:
        if declaration.model_fields:
            link = f"[{_escaped(title)}]({name}.md)"
            links.append(f"- {link}")
            heading = f"# Settings: {_escaped(title)}\n\n{_escaped(description)}"
            if name in methods.METHODS:
                heading += f" A program asks for the method `{name}`."
            parts = [heading]
            for group, table in _tables(declaration).items():
                if group:
                    parts.append(f"## {_escaped(group)}")
                first = first_on.setdefault(group + table, link)
                parts.append(table if first == link else f"These are the same as for {first}.")
            texts[f"{name}.md"] = "\n\n".join(parts)
    texts["README.md"] = "\n".join([_INDEX, *links])
    return {name: f"{_GENERATED}\n\n{text}\n" for name, text in texts.items()}


def _tables(declaration: type[Settings]) -> dict[str, str]:
    """By the group of the form that each is in."""
    described = declaration.json_schema()["properties"]
    groups: dict[str, list[str]] = {"": []}
    for name, info in declaration.model_fields.items():
        choices = _choices(info, described[name].get("enum", []))
        meaning = f"{_escaped(described[name]['description'])} {choices}".strip()
        row = f"| {_escaped(info.title or name)} | `{name}` | {_default(info)} | {meaning} |"
        groups.setdefault(hints(info).group, []).append(row)
    top = ["| On the form | Name | Default | Meaning |", "| --- | --- | --- | --- |"]
    return {group: "\n".join(top + rows) for group, rows in groups.items() if rows}


def _default(info: FieldInfo) -> str:
    if info.is_required():
        return "Must be given"
    value = info.get_default(call_default_factory=True)
    if value in (None, "", [], {}):
        return "Empty"
    return f"`{value if isinstance(value, str) else json.dumps(to_jsonable_python(value))}`"


def _choices(info: FieldInfo, allowed: list[str]) -> str:
    labels = hints(info).choices
    choices = [
        f"`{key}` ({_escaped(labels[key])})" if key in labels else f"`{key}`"
        for key in allowed or labels
        if key
    ]
    return f"The choices are: {'; '.join(choices)}." if choices else ""


def _escaped(text: str) -> str:
    return text.replace("*", "\\*").replace("|", "\\|").replace("\n", " ")


if __name__ == "__main__":
    for file_name, page in pages().items():
        Path(sys.argv[1], file_name).write_text(page, encoding="utf-8", newline="\n")
