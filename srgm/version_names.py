"""The names of a product's versions: their order, and which belong to one release."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_A_YEAR = (1990,)
_DOTTED, _PLAIN = re.compile(r"\d{1,9}(?:[._]\d{1,9})+"), re.compile(r"\d{1,9}(?:-\d{1,9})*")
_FILLER = re.compile(r".*\\|\b(?:release|version|rel|ver|v|r)(?![^\W\d])|\W")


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
        """A milestone such as "2026-03" may come before or after 4.2."""
        return self.stem == other.stem and (self.numbers >= _A_YEAR) == (other.numbers >= _A_YEAR)

    def is_later(self, other: "Version") -> bool:
        return self.is_like(other) and self.numbers > other.numbers > () and other.suffix != ".x"

    def belongs_to(self, release: "Version") -> bool:
        """4.2.0 and 4.2-rc1 belong to 4.2."""
        return self == release or (self[:2] == release[:2] and not release.suffix)


def belonging_to(releases: tuple[str, ...], names: Iterable[str]) -> list[str]:
    return [it for it in names if any(Version.of(it).belongs_to(Version.of(each)) for each in releases)]


def newest_first(names: Iterable[str]) -> list[str]:
    """By their numbers, so 4.10 follows 4.9, and a release follows its own beta."""

    def place(name: str) -> tuple[tuple[int, ...], bool, bool, str]:
        version = Version.of(name)
        return version.numbers, bool(name), not version.suffix, name

    return sorted(names, key=place, reverse=True)


def short_name(name: str) -> str:
    """Without the project that Azure DevOps puts before it."""
    return name.rpartition("\\")[2]
