"""Hold an export against what it says of its own size."""

from srgm.quoting import counted
from srgm.reading.cells import vocabulary
from srgm.reading.decisions import Decisions
from srgm.reading.tables.table import Table

_ADVICE = "Fetch the rest, and give all the files together."


def doubt_missing_pages(table: Table, decisions: Decisions) -> None:
    totals = {page.total for page in table.pages if page.total is not None}
    lacks_an_end = bool(table.pages) and (
        all(page.has_more for page in table.pages) or all(page.has_earlier for page in table.pages)
    )
    if not totals and not lacks_an_end:
        return
    held = _different_records(table)
    if held < max(totals, default=0):
        decisions.doubt(
            f"The export says that there are {counted(max(totals), 'ticket')}, but holds only {held:,}. "
            + _ADVICE
        )
    elif lacks_an_end and held not in totals and len(totals) != 1:
        decisions.doubt(
            f"The export holds {counted(held, 'ticket')}, and says that there are more. {_ADVICE}"
        )


def _different_records(table: Table) -> int:
    """A page that was fetched twice must not make up for one that is missing."""
    naming = table.saying(vocabulary.IDENTIFIER, vocabulary.TITLE, vocabulary.CREATED)
    if not table.saying(vocabulary.IDENTIFIER, vocabulary.TITLE):
        return len(table)
    return len(set(zip(*(column.codes.tolist() for column in naming), strict=True)))
