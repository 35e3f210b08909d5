"""What makes one test in a list: which rows are retests, and which only share an ID."""

import re
from functools import cached_property

import numpy as np

from srgm.numerics.arrays import Indices
from srgm.reading.cells import vocabulary as v
from srgm.reading.layouts.progress.result_words import names_a_round
from srgm.reading.layouts.progress.runs import PLACES, RESULT_COLUMN, ROW, Runs, Texts, carried_down
from srgm.reading.options import NO_COLUMN

Key = tuple[str, ...]
EACH_ROW: Key = (NO_COLUMN,)

# A column with more values is a remark, and no setting that tests are run under.
_MOST_SETTINGS = 20
_FEWEST_TESTS = 5
_NUMBERING = re.compile(rf"{v.ROUND.pattern}|{v.RESULT_NAME.pattern}|\d+")


class Identity:
    """A key is a column that names the test, and then any that tell apart the rows of one name."""

    def __init__(self, runs: Runs) -> None:
        self.runs = runs
        self.columns = [name for name, texts in runs.details.items() if name != ROW and np.any(texts != "")]

    def tests(self, key: Key) -> Indices:
        """Which test each run is of. A row that lacks its name is a test of its own."""
        name, *settings = key
        rows = self.runs.details[ROW]
        names = self.runs.details.get(name, rows)
        tests = _codes(np.where(names == "", rows, names))
        for setting in settings:
            tests = _codes(tests * len(self.runs) + _codes(self._setting(setting)))
        return tests

    @cached_property
    def likely(self) -> Key:
        """The test's name, with each configuration, suite, step or title in which its rows differ."""
        key = (self._name,) if self._name else EACH_ROW
        for column in filter(self._tells_tests_apart, self.columns):
            if self._splits(key, column):
                key = (*key, column)
        return key

    def others(self) -> list[Key]:
        """The keys that may be right instead: a finer one, and coarser ones."""
        key = self.likely
        unexplained = [column for column in self.columns if self._may_tell_tests_apart(column)]
        found = [(*key, *unexplained)]
        columns_apart = (RESULT_COLUMN,) if RESULT_COLUMN in key else ()
        if self._name:
            # Old passes that stand beside a test's last failure would raise the pass rate.
            found.append((self._name, *columns_apart))
        if self._name and not _says(self._name, v.TEST_KEY):
            found.append((*EACH_ROW, *columns_apart))
        if self._recurring and not self._has_repeats(self._name):
            found.append((self._recurring, *key[1:]))
        return [other for other in dict.fromkeys(found) if other != key]

    @cached_property
    def _name(self) -> str | None:
        """The column that names the test. Any but a plain "Test ID" must show that by its repeats."""
        named = [column for column in self.columns if _says(column, v.TEST_KEY)]
        identifiers = [column for column in self.columns if _says(column, v.IDENTIFIER)]
        repeating = [c for c in identifiers if not _says(c, v.RUN_DETAIL) and self._has_repeats(c)]
        worded = [column for column in repeating if not all(map(str.isdigit, self._filled(column)))]
        return next(iter(named + worded), self._recurring)

    @cached_property
    def _recurring(self) -> str | None:
        """A column whose values come round day after day, as the names in a nightly run do."""
        days = _codes(self.runs.days.astype(np.int64))
        for column in self.columns:
            if column in PLACES or _says(column, v.RUN_DETAIL, v.TEST_SETTING):
                continue
            values = _codes(self.runs.details[column])
            size, pairs = values.max() + 1, len(np.unique(days * len(days) + values))
            is_named = _says(column, v.TEST_KEY, v.TITLE, v.IDENTIFIER) or v.words(column) == "name"
            is_on_most_days = pairs >= 0.8 * size * (days.max() + 1)
            if (
                size >= _FEWEST_TESTS
                and pairs >= 2 * size
                and is_on_most_days
                and (is_named or pairs == len(days))
            ):
                return column
        return None

    def _filled(self, column: str) -> Texts:
        texts = self.runs.details[column]
        return texts[texts != ""]

    def _has_repeats(self, column: str | None) -> bool:
        """Whether several rows have one value, and not only several results of one row."""
        if column is None:
            return False
        rows = self.runs.details[ROW][self.runs.details[column] != ""]
        return len(set(self._filled(column))) < len(set(rows))

    def _splits(self, key: Key, column: str) -> bool:
        return bool(self.tests((*key, column)).max() > self.tests(key).max())

    def _tells_tests_apart(self, column: str) -> bool:
        values = set(self._filled(column))
        if column in PLACES:
            # A sheet called "Retest" may hold tests of any other.
            return all(map(_without_round, values))
        if _says(column, v.TEST_SETTING, v.TEST_KEY, v.TITLE):
            return True
        is_few = len(set(map(_without_round, values))) <= _MOST_SETTINGS
        return is_few and 2 * sum(bool(v.CONFIGURATION.search(v.words(it))) for it in values) > len(values)

    def _may_tell_tests_apart(self, column: str) -> bool:
        """Whether the rows of one test differ in a column that nothing explains."""
        if column in (*PLACES, *self.likely) or _says(column, v.RUN_DETAIL, v.IDENTIFIER, v.EFFORT):
            return False
        filled = self._filled(column)
        is_setting = len(set(filled)) <= _MOST_SETTINGS and 2 * len(filled) >= len(self.runs)
        return is_setting and self._splits(self.likely, column)

    def _setting(self, column: str) -> Texts:
        """A column's values as they tell tests apart: "Chrome, cycle 2" is "Chrome"."""
        texts = self.runs.details[column]
        if _says(column, v.TEST_KEY, v.TITLE) or (_says(column, v.TEST_SETTING) and column not in PLACES):
            return texts if _says(column, v.TEST_KEY, v.TITLE) else carried_down(texts)
        plain = {text: _without_round(text) for text in set(texts)}
        return np.array([plain[text] for text in texts], dtype=object)


def _says(column: str, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.search(v.words(column)) for pattern in patterns)


def _without_round(text: str) -> str:
    words = v.words(text)
    return " ".join((_NUMBERING.sub(" ", words) if names_a_round(text) else words or text).split())


def _codes(values: np.ndarray) -> Indices:
    """Numbers from 0, equal where the values are."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values.tolist()], dtype=np.int64)
