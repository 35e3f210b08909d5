"""A table with a line of help for each column, and its CSV."""

import math
from dataclasses import dataclass

import pandas as pd

from srgm.present.words import number

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


@dataclass(frozen=True)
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
        return f"{round(value, self.decimals) + 0.0:,.{self.decimals}f}".replace("-", "−")


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    columns: list[Column]
    rows: list[list[object]]

    @property
    def frame(self) -> pd.DataFrame:
        """Columns are numbered, since two of a user's labels may be the same."""
        return pd.DataFrame(self.rows, columns=[str(i) for i in range(len(self.columns))])

    @property
    def text_rows(self) -> list[list[str]]:
        return [
            [column.text(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows
        ]

    def csv(self) -> bytes:
        """With a byte-order mark, so that Excel reads it as UTF-8."""
        frame = pd.DataFrame(
            [[_inert(value) for value in row] for row in self.rows], columns=self.frame.columns
        )
        header = [_inert(column.label) for column in self.columns]
        return frame.to_csv(index=False, header=header, lineterminator="\r\n", float_format="%.10g").encode(
            "utf-8-sig"
        )


def _inert(value: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    is_formula = isinstance(value, str) and (
        value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)
    )
    return f"'{value}" if is_formula else value
