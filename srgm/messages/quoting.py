"""How messages quote a user's text, count things and write dates."""

from collections.abc import Iterable, Mapping
from datetime import date
from html import escape

_LONGEST_QUOTE = 60


def quoted(value: object) -> str:
    """Quote a cell on one line and in bounded length, whatever it holds."""
    text = " ".join(str(value)[: 4 * _LONGEST_QUOTE].split())
    text = "".join(character if character.isprintable() else "?" for character in text)
    return f"'{text[:_LONGEST_QUOTE]}…'" if len(text) > _LONGEST_QUOTE else f"'{text}'"


def listed(values: Iterable[object], most: int = 12) -> str:
    items = list(values)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + more


def counted(number: float, noun: str, plural: str | None = None) -> str:
    digits = f"{number:,.2f}".rstrip("0").rstrip(".") if number >= 1 else f"{number:.3g}"
    return f"{digits} {noun if number == 1 else plural or noun + 's'}"


def written(day: date) -> str:
    return f"{day.day} {day:%B} {day.year}"


def html_summary(title: str, rows: Mapping[str, object], notes: Iterable[str]) -> str:
    """Write a result's summary for a notebook. All text is escaped, and what is None or NaN is left out."""
    cells = {name: f"{value:,.6g}" if isinstance(value, float) else value for name, value in rows.items()}
    body = "".join(
        f"<tr><th>{escape(name)}</th><td>{escape(str(cell))}</td></tr>"
        for name, cell in cells.items()
        if cell not in (None, "nan")
    )
    table = f"<b>{escape(title)}</b><table>{body}</table>"
    paragraphs = "".join(f"<p>{escape(note)}</p>" for note in notes if note)
    # The classes keep Jupyter from taking a user's dollar signs for mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}{paragraphs}</div>'
