"""What a user can choose of the data without reading the file again."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np

from srgm.fault_log import FACETS, FaultLog
from srgm.history import History
from srgm.messages import Refusal
from srgm.numerics.arrays import Mask
from srgm.quoting import written
from srgm.selecting.versions import Version, newest_first, short_name

Source = FaultLog | History

PERIODS = ("day", "working_day", "week", "month")
UNLABELLED = "(none)"
_MOST_NAMED = 4


class SelectionError(Refusal):
    def __init__(self, message: str, option: str = "", choices: Iterable[object] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)


@dataclass(frozen=True)
class Selection:
    """Each field is also an option of `srgm.read`. What is empty or None is left to the data."""

    version: tuple[str, ...] = ()
    severity: tuple[str, ...] = ()
    component: tuple[str, ...] = ()
    period: str | None = None
    # The first and last day observed; without a calendar, the file's own times.
    start: date | float | None = None
    end: date | float | None = None
    days_off: tuple[date, ...] = ()
    # Whether time stands still at weekends.
    working_days: bool | None = None
    # The number of tests in the plan, in place of the test sheet's own.
    planned_tests: int | None = None
    # Whether faults that await their retest count as open. Until it is said, they do not: a guess.
    fixed_as_open: bool | None = None
    without_deferred: bool | None = None
    # Whether open faults with no version hold the chosen one. Until it is said, they do not: a guess too.
    unversioned: bool | None = None
    # Whether a day's mass closure counts toward the pace of fixing. Until it is said, it does not: a doubt.
    count_mass_closures: bool | None = None

    @property
    def words(self) -> str:
        """Such as "version 4.2, severity Blocker or Critical"."""
        parts = [f"{facet} {either(values)}" for facet in FACETS[1:] if (values := getattr(self, facet))]
        if names := tuple(map(short_name, self.version)):
            # "Release 5.2" needs no "version" before it.
            is_named = all(name[:2].isalpha() and Version.of(name).numbers for name in names)
            parts.insert(0, either(names) if is_named else f"version {either(names)}")
        for word, moment in (("from", self.start), ("until", self.end)):
            if moment is not None:
                parts.append(f"{word} {words_for(moment)}")
        return ", ".join(parts)


def words_for(moment: date | float) -> str:
    return written(moment) if isinstance(moment, date) else f"{moment:,.10g}"


def either(values: tuple[str, ...]) -> str:
    names = [value or UNLABELLED for value in values]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} others"]
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def choices_in(source: Source) -> dict[str, dict[str, int]]:
    """Each facet's values and their faults: the newest version, worst severity and largest part first."""
    if isinstance(source, History):
        sizes = {"severity": {name: int(counts.sum()) for name, counts in source.by_severity}}
        sizes = sizes if source.by_severity else {}
    else:
        sizes = {facet: labels.sizes for facet, labels in source.facets.items()}
    for facet, ordered in (("version", newest_first), ("severity", source.scale.worst_first)):
        if facet in sizes:
            sizes[facet] = {name: sizes[facet][name] for name in ordered(sizes[facet])}
    return sizes


def matching(value: str, names: Iterable[str], facet: str) -> list[str]:
    r"""In any letter case. Version 5.2 is also 5.2.0, and failing both, "Orion\Release 5.2"."""
    if facet != "version":
        return [name for name in names if name.casefold() == value.casefold()]
    same = [name for name in names if Version.of(name.casefold()) == Version.of(value.casefold())]
    return [name for name in same if name.casefold().rstrip(".0") == value.casefold().rstrip(".0")] or same


def part_of(log: FaultLog, selection: Selection) -> Mask:
    """The faults that pass the filters on severity and component."""
    part = np.ones(len(log), dtype=bool)
    for labels, chosen in ((log.severity, selection.severity), (log.component, selection.component)):
        if labels and chosen:
            part &= labels.having(chosen)
    return part
