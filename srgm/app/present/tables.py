"""A table with a line of help for each column, and its CSV."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from srgm.app.present.words import decimals, number

_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r])')


# Two columns stay two, though a user's labels may make them look the same.
@dataclass(frozen=True, eq=False)
class Column:
    label: str
    help: str = ""
    # How numbers are shown: to this many decimals, or else to four significant digits.
    decimals: int | None = None
    wide: bool = False

    def text(self, value: object) -> str:
        if pd.isna(value):
            return ""
        if not isinstance(value, int | float):
            return str(value)
        if self.decimals is None or not math.isfinite(value) or abs(value) >= 1e13:
            return number(value, 4)
        return decimals(value, self.decimals)


class Table:
    def __init__(self, title: str, columns: Iterable[Column | str], rows: Sequence[Sequence[object]]) -> None:
        self.title, self.rows = title, rows
        self.columns = [Column(each) if isinstance(each, str) else each for each in columns]

    @classmethod
    def by_column(cls, title: str, cells: Mapping[Any, Any]) -> "Table":
        """Build a table from each column's cells. A column that has None for them is left out."""
        shown = {column: np.asarray(values, object) for column, values in cells.items() if values is not None}
        return cls(title, shown, [list(row) for row in zip(*shown.values(), strict=True)])

    @property
    def frame(self) -> pd.DataFrame:
        """The table as a DataFrame.

        Its columns are numbered, since two of a user's labels may be the same.
        """
        return pd.DataFrame(self.rows, columns=[str(i) for i in range(len(self.columns))])

    @property
    def text_rows(self) -> list[list[str]]:
        return [
            [column.text(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows
        ]

    def csv(self) -> bytes:
        """Write the table as CSV, with a byte-order mark so that Excel reads it as UTF-8."""
        rows: list[Sequence[object]] = [[column.label for column in self.columns], *self.rows]
        return "".join(",".join(map(_cell, row)) + "\r\n" for row in rows).encode("utf-8-sig", "replace")


def _cell(value: object) -> str:
    """Write one cell of a CSV.

    An apostrophe keeps a spreadsheet from running text as a formula.

    One that splits on semicolons or tabs ignores quotes in mid-line, so each such piece is guarded too.
    """
    if pd.isna(value):
        return ""
    if isinstance(value, Real):
        return f"{value:.10g}"
    text = _FORMULA.sub("'", str(value))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
