"""How a history was read and selected. Caches see only the little of it that a result depends on."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field

from srgm.data.ledger import Ledger
from srgm.data.mapping import Scale
from srgm.data.selection import Selection
from srgm.messages.doubt import Doubt


@dataclass(frozen=True, eq=False)
class Provenance:
    # How the file was read, in one sentence. It travels in links: column names only, no cell contents.
    summary: str = ""
    # Every guess made and every row left out. These stay out of links.
    notes: tuple[str, ...] = ()
    # Whatever could reverse the verdict.
    doubts: tuple[Doubt, ...] = ()
    # Which of a file's faults these are, such as "Version 4.2". Empty for all of them.
    scope: str = ""
    _: KW_ONLY
    scale: Scale = field(default_factory=Scale)
    # The rows of the files that a table of counts or times did not use.
    ledger: Ledger | None = None
    # How it was selected from its source.
    selection: Selection | None = None

    @property
    def severities(self) -> tuple[str, ...]:
        """The whole file's severities, the worst first."""
        return self.scale.order

    @property
    def severe(self) -> tuple[str, ...]:
        """The severities that stop a release."""
        return self.scale.severe
