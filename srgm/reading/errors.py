"""The one exception of the reader, and how its messages quote a file."""

from collections.abc import Iterable

NO_ROWS = "The table has column names but no rows of data."
_LONGEST_QUOTE = 60


class ReadError(ValueError):
    """The file cannot be read as it is. If an option can settle it, `option` and `choices` say how."""

    def __init__(self, message: str, option: str | None = None, choices: Iterable[object] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


def quoted(value: object) -> str:
    """On one line and of bounded length, whatever the cell holds."""
    text = " ".join(str(value)[: 4 * _LONGEST_QUOTE].split())
    text = "".join(character if character.isprintable() else "?" for character in text)
    return f"'{text[:_LONGEST_QUOTE]}…'" if len(text) > _LONGEST_QUOTE else f"'{text}'"


def listed(values: Iterable[object], most: int = 12) -> str:
    items = list(values)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + more


def counted(number: float, noun: str) -> str:
    digits = f"{number:,.2f}".rstrip("0").rstrip(".") if number >= 1 else f"{number:.3g}"
    return f"{digits} {noun}{'' if number == 1 else 's'}"
