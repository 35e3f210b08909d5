"""The rows of a file that the reader left out, each with its reason."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

# The cells of some rows, under the names of their columns.
Cells = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class LeftOut:
    """Rows that were not counted. The reason may quote cells, and `rows` says where they stand."""

    reason: str
    count: int
    rows: str
    _: KW_ONLY
    # The reason in a few words that quote no cell, so that it can travel in a link.
    label: str = field(default="", compare=False)
    # Gives the rows themselves. None once the file is no longer at hand.
    cells: Callable[[], Cells] | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Ledger:
    """How many rows the files have under their column names, and which of them the data do not hold."""

    rows: int
    left_out: tuple[LeftOut, ...] = ()

    @property
    def kept(self) -> int:
        return self.rows - sum(each.count for each in self.left_out)
