"""How a history was read and selected. Caches see only the little of it that a result depends on."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

from srgm.doubt import Doubt
from srgm.mapping import Scale

if TYPE_CHECKING:
    from srgm.selecting.selection import Selection, Source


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
    # What it was selected from, and how.
    source: Source | None = None
    selection: Selection | None = None

    @property
    def severities(self) -> tuple[str, ...]:
        """The worst first, from the whole file."""
        return self.scale.order

    @property
    def severe(self) -> tuple[str, ...]:
        """Those that stop a release."""
        return self.scale.severe
