"""The names of a product's versions: their order, and which belong to one release."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_A_YEAR = (1990,)
_DOTTED, _PLAIN = re.compile(r"\d{1,9}(?:[._]\d{1,9})+"), re.compile(r"\d{1,9}(?:-\d{1,9})*")
_FILLER = re.compile(r".*\\|\b(?:release|version|rel|ver|v|r)(?![^\W\d])|\W")
# What may follow the numbers of a single version: "-rc1", " SP2", ".x", or nothing.
_CANDIDATE = re.compile(
    r"[ ._-]*\(?(?:rc|beta|alpha|sp|lts|ga|final|hotfix|patch|x|[ab])?[ .]?\d*\)?", re.IGNORECASE
)
_MOST_PATCHES = 20
# In place of a version or a component, these name none in particular.
CATCH_ALL = re.compile(
    r"all( .*)?|any|every.*|both|multiple|various|several|general|other|misc.*"
    r"|un(assigned|sorted|triaged|categori[sz]ed)|not? .*"
    r"|(alle|tod[oa]s|tou(te)?s|tutti|wszystkie|tümü|все)( .*)?|全[体部て般]|すべて|所有|전체",
    re.IGNORECASE,
)


class Version(NamedTuple):
    """Only versions with the same stem can be put in order: "iOS 5" is no later than "Server 4"."""

    stem: str
    numbers: tuple[int, ...]
    suffix: str

    @classmethod
    def of(cls, name: str) -> "Version":
        if (found := _DOTTED.search(name) or _PLAIN.search(name)) is None:
            return cls(name.casefold(), (), "")
        numbers = [int(part) for part in re.findall(r"\d+", found[0])]
        while len(numbers) > 1 and numbers[-1] == 0:
            numbers.pop()
        return cls(_FILLER.sub("", name[: found.start()].casefold()), tuple(numbers), name[found.end() :])

    def is_like(self, other: "Version") -> bool:
        """Whether two versions are named alike, and so can be put in order.

        A milestone such as "2026-03" may come before or after 4.2.
        """
        return self.stem == other.stem and (self.numbers >= _A_YEAR) == (other.numbers >= _A_YEAR)

    def is_later(self, other: "Version") -> bool:
        return self.is_like(other) and self.numbers > other.numbers > () and other.suffix != ".x"

    def belongs_to(self, release: "Version") -> bool:
        """Whether a name is of that release, as 4.2.0 and 4.2-rc1 are of 4.2."""
        return self == release or (self[:2] == release[:2] and not release.suffix)


def is_within(name: str, release: str) -> bool:
    """Whether a name could be a build, patch or candidate of the release, or a range that takes it in."""
    version, whole = Version.of(name), Version.of(release)
    # Trailing zeros are dropped, so 4.0 must not take in 4.1.
    size = max(len(whole.numbers), 2 if _DOTTED.search(release) else 1)
    line, own = ((*numbers, *[0] * size)[:size] for numbers in (whole.numbers, version.numbers))
    is_range = (
        version.suffix in (".x", ".X", ".*") and whole.numbers[: len(version.numbers)] == version.numbers
    )
    is_other_product = (
        version.stem and whole.stem and not (version.stem in whole.stem or whole.stem in version.stem)
    )
    return bool(version.numbers and whole.numbers and not is_other_product) and (line == own or is_range)


def is_patch(name: str, release: str) -> bool:
    """Whether a name is a later patch of the release, as 4.2.1 is. 4.2.118 and 4.2.0.7 are builds."""
    numbers, whole = Version.of(name).numbers, Version.of(release)
    is_short = len(numbers) <= max(len(whole.numbers) + 1, 3)
    return (
        Version.of(name).is_later(whole)
        and is_within(name, release)
        and is_short
        and bool(_CANDIDATE.fullmatch(Version.of(name).suffix))
        and numbers[-1] < _MOST_PATCHES
    )


def is_another_release(name: str, release: str, is_usual: bool) -> bool:
    """Whether a name is recognisably that of another release. "All", "Backlog" and "4.1+" are not.

    One that is written in another way than the release is, such as 42 beside 4.2, must be usual in the file.
    """
    version, whole = Version.of(name), Version.of(release)
    if not whole.numbers:
        return is_usual and release.casefold() not in name.casefold() and not CATCH_ALL.fullmatch(name)
    if not version.numbers or is_within(name, release) or name.startswith(tuple("<>≤≥")):
        return False
    is_written_alike = bool(_DOTTED.search(name)) == bool(_DOTTED.search(release))
    if version.is_like(whole):
        return is_usual or (is_written_alike and bool(_CANDIDATE.fullmatch(version.suffix)))
    # "iOS 5.0" is another product's.
    return is_usual and is_written_alike and version.stem != whole.stem and bool(_DOTTED.search(name))


def belonging_to(releases: tuple[str, ...], names: Iterable[str]) -> list[str]:
    return [it for it in names if any(Version.of(it).belongs_to(Version.of(each)) for each in releases)]


def newest_first(names: Iterable[str]) -> list[str]:
    """Sort versions by their numbers, so that 4.10 is newer than 4.9, and a release than its own beta."""

    def place(name: str) -> tuple[tuple[int, ...], bool, bool, str]:
        version = Version.of(name)
        return version.numbers, bool(name), not version.suffix, name

    return sorted(names, key=place, reverse=True)


def short_name(name: str) -> str:
    """Give a version without the project that Azure DevOps puts before it."""
    return name.rpartition("\\")[2]
