"""What makes one test in a list: which rows are retests, and which only share an ID."""

import re
from functools import cached_property
from itertools import pairwise

import numpy as np

from srgm.numerics.arrays import Indices
from srgm.reading.cells import vocabulary as v
from srgm.reading.layouts.progress.result_words import names_a_round, result_of
from srgm.reading.layouts.progress.runs import PLACES, RESULT_COLUMN, ROW, Runs, Texts, carried_down
from srgm.reading.options import NO_COLUMN

Key = tuple[str, ...]
EACH_ROW: Key = (NO_COLUMN,)

# A column with more values is a remark, and no setting that tests are run under.
_MOST_SETTINGS = 20
_FEWEST_TESTS = 5
# As "ID" and "Issue key" are, and "Requirement ID" is not.
_BARE_IDENTIFIER = re.compile(r"\S+|.* key")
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
        tests = self._parted(_codes(np.where(names == "", rows, names)), settings)
        if name == NO_COLUMN or not self._step_columns or set(self._step_columns) & set(key):
            return tests
        # A further step has neither a name nor a title of its own, and belongs to the test above it.
        titles = [self.runs.details[column] for column in self.columns if _says(column, v.TITLE)]
        is_further = np.all([texts == "" for texts in (names, *titles)], axis=0)
        return tests[np.maximum.accumulate(np.where(is_further, 0, np.arange(len(tests))))]

    def steps(self, tests: Indices) -> Indices:
        """Which step each run is of. A test without steps is one."""
        return self._parted(tests, self._step_columns)

    @cached_property
    def _step_columns(self) -> list[str]:
        named = [column for column in self.columns if _says(column, v.TEST_STEP)]
        return [
            column for column in named if "expected" in v.words(column) or not _says(column, v.RUN_DETAIL)
        ]

    def _parted(self, tests: Indices, columns: list[str]) -> Indices:
        for column in columns:
            tests = _codes(tests * len(self.runs) + _codes(self._setting(column, tests)))
        return tests

    @cached_property
    def likely(self) -> Key:
        """The test's name, with each configuration, suite or title in which its rows differ."""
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
        if self._name and (not _says(self._name, v.TEST_KEY) or self._passes_twice_a_day()):
            found.append((*EACH_ROW, *columns_apart))
        if self._recurring and not self._has_repeats(self._name):
            found.append((self._recurring, *key[1:]))
        return [other for other in dict.fromkeys(found) if other != key]

    @cached_property
    def _name(self) -> str | None:
        """The column that names the test. Any but a plain "Test ID" must show that by its repeats."""
        if named := [column for column in self.columns if _says(column, v.TEST_KEY)]:
            return max(named, key=lambda column: len(set(self._filled(column))))
        bare = [c for c in self.columns if _says(c, v.IDENTIFIER) and _BARE_IDENTIFIER.fullmatch(v.words(c))]
        worded = [column for column in bare if not all(map(str.isdigit, self._filled(column)))]
        return next(filter(self._has_repeats, worded), self._recurring)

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
        if _says(column, v.TEST_STEP):
            return False
        if _says(column, v.TEST_SETTING, v.TEST_KEY, v.TITLE):
            return True
        is_few = len(set(map(_without_round, values))) <= _MOST_SETTINGS
        return is_few and 2 * sum(bool(v.CONFIGURATION.search(v.words(it))) for it in values) > len(values)

    def _may_tell_tests_apart(self, column: str) -> bool:
        """Whether the rows of one test differ in a column that nothing explains."""
        if column in (*PLACES, *self.likely) or _says(column, v.IDENTIFIER, v.EFFORT, v.TEST_STEP):
            return False
        filled = self._filled(column)
        if len(set(filled)) > _MOST_SETTINGS or 2 * len(filled) < len(self.runs):
            return False
        is_explained = (
            self._are_rounds(column) if _says(column, v.ROUND, v.STRETCH) else _says(column, v.RUN_DETAIL)
        )
        return not is_explained and self._splits(self.likely, column)

    def _are_rounds(self, column: str) -> bool:
        """Whether runs or builds differ only in number, or each begins when the one before has ended."""
        texts = self.runs.details[column]
        if len({re.sub(r"[\d\W]", "", text) for text in self._filled(column)}) == 1:
            return True
        dated = (
            self.runs.days[(texts == text) & ~np.isnat(self.runs.days)] for text in set(self._filled(column))
        )
        spans = sorted((days.min(), days.max()) for days in dated if len(days))
        return all(end <= start for (_, end), (start, _) in pairwise(spans))

    def _passes_twice_a_day(self) -> bool:
        """Whether many tests do. Nobody retests what has just passed, unless there is a new run or build."""
        rounds = [column for column in self.columns if _says(column, v.ROUND) or column in PLACES]
        apart = (self.runs.days.astype(np.int64), *(self.runs.details[column] for column in rounds))
        tests = self.steps(self.tests(self.likely))
        for values in apart:
            tests = _codes(tests * len(self.runs) + _codes(values))
        passes = np.bincount(tests, [result_of(word) == "passed" for word in self.runs.words])
        return bool(np.sum(passes > 1) > max(1, 0.1 * len(passes)))

    def _setting(self, column: str, tests: Indices) -> Texts:
        """A column's values as they tell tests apart: "Chrome, cycle 2" is "Chrome"."""
        texts = self.runs.details[column]
        if _says(column, v.TEST_KEY, v.TITLE, v.TEST_STEP):
            # The row of a retest need not repeat what was said of its test.
            order, filled = np.argsort(tests, kind="stable"), texts.copy()
            filled[order] = carried_down(texts[order])
            return filled
        if _says(column, v.TEST_SETTING):
            return carried_down(texts)
        plain = {text: _without_round(text) for text in set(texts)}
        return np.array([plain[text] for text in texts], dtype=object)


def _says(column: str, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.search(v.words(column)) for pattern in patterns)


def _without_round(text: str) -> str:
    return " ".join(_NUMBERING.sub(" ", v.words(text)).split()) if names_a_round(text) else text.casefold()


def _codes(values: np.ndarray) -> Indices:
    """Numbers from 0, equal where the values are."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values.tolist()], dtype=np.int64)
