"""What a user can choose of the data without reading the file again."""

from dataclasses import dataclass
from datetime import date

from srgm.data.version_names import Version, short_name
from srgm.messages.quoting import written

FACETS = ("version", "severity", "component")
PERIODS = ("day", "working_day", "week", "month")
UNLABELLED = "(none)"
_MOST_NAMED = 4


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
        """The selection in words, such as "version 4.2, severity Blocker or Critical"."""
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
