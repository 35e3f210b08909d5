"""How one criterion fares."""

from dataclasses import dataclass

from srgm.readiness.measures import Kind


@dataclass(frozen=True)
class Outcome:
    """One criterion: its value today and on the date, and the chance that it is within the limit then."""

    kind: Kind
    # As the data spell them.
    severities: tuple[str, ...]
    limit: float
    now: float | None
    median: float | None = None
    low: float | None = None
    high: float | None = None
    chance: float | None = None
    # Why the data cannot answer it. The figures for the date are then None.
    missing: str | None = None
    # Those of `severities` that the data have never had, and that may be misspelled.
    unknown: tuple[str, ...] = ()
    # How many of `now` the levers defer.
    deferred: int = 0
