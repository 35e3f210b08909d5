"""Doubts, notes and refusals. Each has a kind and values, and its sentence stands in a TOML file here.

An entry is a sentence, or a table with the sentence under `text`. The table may add `one`, for when the value
`n` is 1, and `shared`, which says the same without quoting cells and so can travel in a link.
"""

import tomllib
from collections.abc import Mapping
from datetime import date
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any

from srgm.messages.quoting import counted, listed, quoted, written


class Message(str):
    """A sentence. Code and tests look at its `kind` and `values`, never at its words."""

    kind: str = ""
    values: Mapping[str, Any] = {}
    shared: str = ""


class Refusal(ValueError):
    """Bad input, with its cause in words for the user. Any other exception is a bug of ours."""

    @property
    def kind(self) -> str:
        return getattr(self.args[0], "kind", "")


def say(kind: str, /, **values: Any) -> Message:
    entry = catalogue()[kind]
    sentence = entry.get("one", entry["text"]) if values.get("n") == 1 else entry["text"]
    message = Message(_Wording().format(sentence, **values))
    message.kind, message.values = kind, values
    message.shared = _Wording().format(entry.get("shared", sentence), **values)
    return message


@cache
def catalogue() -> dict[str, dict[str, str]]:
    pages = [each for each in files(__package__).iterdir() if each.name.endswith(".toml")]
    return {
        kind: {"text": entry} if isinstance(entry, str) else entry
        for page in pages
        for kind, entry in tomllib.loads(page.read_text(encoding="utf-8")).items()
    }


class _Wording(Formatter):
    """Adds {column:quoted}, {names:listed} and {n:#fault}, which gives "3 faults". Dates are written out."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec.startswith("#"):
            return counted(value, format_spec[1:])
        if style := {"quoted": quoted, "listed": listed}.get(format_spec):
            return style(value)  # type: ignore[operator]
        return written(value) if isinstance(value, date) and not format_spec else format(value, format_spec)
