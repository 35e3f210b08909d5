"""What a session holds beside its analysis."""

import secrets
import threading
from dataclasses import dataclass, field

from srgm.app.analysis.loading import Attempt
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.link import changes
from srgm.app.analysis.saving.store import Entry
from srgm.messages import Refusal
from srgm.selecting.selection import Source

# Choices of what to look at, which change no answer.
_LOOKING = {
    *("view", "split", "all_tickets", "all_columns", "share_tickets"),
    *("axis", "flat", "height", "picture", "overlays", "replay_percent", "replay_at"),
}


@dataclass
class Visit:
    """The publication that this session opened or made last."""

    entries: list[Entry]
    number: int
    analysis: Analysis
    # The number of the latest at that time.
    seen: int
    # Whether an earlier one was asked for. Otherwise a reload gives the latest.
    is_pinned: bool = False
    # The owner's own analysis, if they have published only a selection of it.
    whole: Analysis | None = None

    @property
    def entry(self) -> Entry:
        return next(each for each in self.entries if each.number == self.number)

    def is_changed_in(self, analysis: Analysis) -> bool:
        """Tells whether the analysis could give other answers than were published."""
        for published in (self.analysis, self.whole):
            if published and analysis.source is published.source:
                return any(fields.keys() - _LOOKING for fields in changes(analysis, published).values())
        return True


@dataclass
class Owner:
    key: str
    # The latest publication that this owner knows of. A later one is not replaced before they are told.
    seen: int
    # Only whoever has just made the project is shown its key.
    is_new: bool = False
    # The analysis that they published last, as it was sent and as it went out.
    sent: tuple[Analysis, ...] = ()


@dataclass(eq=False)
class Step:
    """A step that discarded something, and all that was on the screen before it."""

    # Such as "loading week2.csv".
    action: str
    name: str
    is_sample: bool
    address: dict[str, str]
    # After a reload only the address is left, and these are None.
    analysis: Analysis | None = None
    origin: Visit | None = None
    loaded: Attempt | None = None
    token: str = field(default_factory=lambda: secrets.token_hex(4))


@dataclass
class BoundWidget:
    """A widget that is tied to the analysis, as it was last drawn."""

    key: str
    page: str
    # What it showed, or has sent since.
    value: object


@dataclass
class Visitor:
    page: str = ""
    has_statement: bool = False
    widgets: dict[str, BoundWidget] = field(default_factory=dict)
    # The address that was sent last. The browser may not have had it when it asked for this run.
    address: dict[str, str] | None = None
    # The files that were read last.
    loaded: Attempt | None = None
    # Even if other data have been loaded since.
    origin: Visit | None = None
    owner: Owner | None = None
    # How the owner's last action ended.
    outcome: str | Refusal | None = None
    # A second click starts a second thread, while the first may still be at work.
    publishing_lock: threading.Lock = field(default_factory=threading.Lock)
    # Data that their owner has erased from the store. The address must not write them back.
    erased: list[Source] = field(default_factory=list)
    # The steps that can be undone, the latest last, and those that were undone.
    done: list[Step] = field(default_factory=list)
    undone: list[Step] = field(default_factory=list)
    link_problem: str | None = None
    # A refusal is shown once. Notices stand until they are dismissed.
    refusal: str | None = None
    notices: tuple[str, ...] = ()
