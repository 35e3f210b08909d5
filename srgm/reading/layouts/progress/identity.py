"""What makes one test in a list: which rows are retests, and which only share an ID."""

import re
from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow as pa

from srgm.numerics.arrays import Indices
from srgm.reading.cells import vocabulary as v
from srgm.reading.layouts.progress.result_words import names_a_round, result_of
from srgm.reading.layouts.progress.runs import PLACES, RESULT_COLUMN, ROW, Runs, Texts, carried_down
from srgm.reading.options import NO_COLUMN

Key = tuple[str, ...]
EACH_ROW: Key = (NO_COLUMN,)

# A column with more values is a remark, and no setting that tests are run under.
_MOST_SETTINGS = 20
_FEWEST_TESTS, _MOST_ROWS_OF_TEST = 5, 12
# As "ID" and "Issue key" are, and "Requirement ID" is not.
_BARE_IDENTIFIER = re.compile(r"\S+|.* key")
_NUMBERING = re.compile(rf"{v.ROUND.pattern}|{v.RESULT_NAME.pattern}|\d+")


class Identity:
    """A key is a column that names the test, and then any that tell apart the rows of one name."""

    def __init__(self, runs: Runs) -> None:
        self.runs = runs
        self.columns = [name for name, texts in runs.details.items() if name != ROW and np.any(texts != "")]
        self._tests_by_key: dict[Key, Indices] = {}

    def tests(self, key: Key) -> Indices:
        """Which test each run is of. A row without a name is a further step, or else a test of its own."""
        tests = self._named(key)
        if key[0] == NO_COLUMN or not self._step_columns or set(self._step_columns) & set(key):
            return tests
        labels = [key[0], *(column for column in self.columns if _says(column, v.TITLE))]
        is_further_step = np.all([self.runs.details[column] == "" for column in labels], axis=0)
        first_steps = np.maximum.accumulate(np.where(is_further_step, 0, np.arange(len(tests))))
        return tests[first_steps]

    def steps(self, tests: Indices) -> Indices:
        """Which step each run is of. A test without steps is one."""
        for column in self._step_columns:
            tests = _parted(tests, self._setting(column, tests))
        return tests

    @cached_property
    def likely(self) -> Key:
        """The test's name, with each configuration, suite or title in which its rows differ."""
        key = (self._name,) if self._name else EACH_ROW
        for column in self.columns:
            if self._has_retests(key) and self._tells_tests_apart(column, key) and self._splits(key, column):
                key = (*key, column)
        return key

    def others(self) -> list[Key]:
        """The keys that may be right instead."""
        key, name, found = self.likely, self._name, []
        columns_apart = (RESULT_COLUMN,) if RESULT_COLUMN in key else ()
        if self._has_retests(key):
            found.append((*key, *filter(self._may_tell_tests_apart, self.columns)))
            if name and (not _says(name, v.TEST_KEY) or self._passes_twice_a_day()):
                found.append((*EACH_ROW, *columns_apart))
        # With too fine a key, old passes stand beside a test's last failure and raise the pass rate.
        if name:
            found.append((name, *columns_apart))
        if not (name and self._has_repeats(name)) and self._recurring:
            found.append((self._recurring, *key[1:]))
        if not name and self._most_varied:
            found.append((self._most_varied, *key[1:]))
        return [other for other in dict.fromkeys(found) if other != key]

    def _named(self, key: Key) -> Indices:
        """Numbers that are equal for the runs that agree in every column of the key."""
        if key not in self._tests_by_key:
            if len(key) > 1:
                coarser = self._named(key[:-1])
                self._tests_by_key[key] = _parted(coarser, self._setting(key[-1], coarser))
            else:
                rows = self.runs.details[ROW]
                names = self.runs.details.get(key[0], rows)
                self._tests_by_key[key] = _codes(np.where(names == "", rows, names))
        return self._tests_by_key[key]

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

    def _filled(self, column: str) -> Texts:
        texts = self.runs.details[column]
        return texts[texts != ""]

    def _is_mostly_filled(self, column: str) -> bool:
        return 2 * len(self._filled(column)) >= len(self.runs)

    def _has_repeats(self, column: str) -> bool:
        """Whether several rows have one value, and not only several results of one row."""
        rows = self.runs.details[ROW][self.runs.details[column] != ""]
        return len(set(self._filled(column))) < len(set(rows))

    def _has_retests(self, key: Key) -> bool:
        return bool(self._named(key).max() + 1 < len(self.runs))

    def _splits(self, key: Key, column: str) -> bool:
        return bool(self._named((*key, column)).max() > self._named(key).max())

    @cached_property
    def _step_columns(self) -> list[str]:
        """Those that number or describe a test's steps. "Step result" and a remark on a few rows do not."""
        named = filter(self._is_mostly_filled, (it for it in self.columns if _says(it, v.TEST_STEP)))
        return [column for column in named if _says(column, v.PLANNED) or not _says(column, v.RUN_DETAIL)]

    @cached_property
    def _name(self) -> str | None:
        """The column that names the test. Any but a plain "Test ID" must show that by its repeats."""
        if named := [column for column in self.columns if _says(column, v.TEST_KEY)]:
            return max(named, key=lambda column: (len(self._filled(column)), len(set(self._filled(column)))))
        bare = [c for c in self.columns if _says(c, v.IDENTIFIER) and _BARE_IDENTIFIER.fullmatch(v.words(c))]
        worded = [column for column in bare if not all(map(str.isdigit, self._filled(column)))]
        of_steps = self._most_varied if self._step_columns else None
        return next(filter(self._has_repeats, worded), None) or of_steps or self._recurring

    @cached_property
    def _most_varied(self) -> str | None:
        """The label with the most values, if some come again. If none does, each row is a test."""
        others = (v.RUN_DETAIL, v.TEST_SETTING, v.TEST_STEP, v.LENGTH, v.AMOUNT)
        labels = [column for column in self.columns if column not in PLACES and not _says(column, *others)]
        sizes = {column: len(set(self._filled(column))) for column in labels}
        best = max(sizes, key=sizes.__getitem__, default=None)
        is_varied = best is not None and sizes[best] >= max(
            _FEWEST_TESTS, len(self.runs) / _MOST_ROWS_OF_TEST
        )
        return best if best and is_varied and self._has_repeats(best) else None

    @cached_property
    def _recurring(self) -> str | None:
        """A column whose values come round day after day, as the names in a nightly run do."""
        days = _codes(self.runs.days.astype(np.int64))
        for column in self.columns:
            if column in PLACES or _says(column, v.RUN_DETAIL, v.TEST_SETTING, v.TEST_STEP):
                continue
            values = self.runs.details[column]
            names, visits = len(set(values)), _parted(days, values).max() + 1
            recur = names >= _FEWEST_TESTS and visits >= names * max(2, 0.8 * (days.max() + 1))
            is_named = _says(column, v.TEST_KEY, v.TITLE) or v.words(column) in ("name", "id")
            if recur and (is_named or visits == len(values)):
                return column
        return None

    def _tells_tests_apart(self, column: str, key: Key) -> bool:
        """Whether rows that differ in this column are other tests, by its name or by its values."""
        if column in PLACES:
            # A sheet called "Retest" may hold the tests of any other, unless those share their IDs.
            tests = self._named(key)
            places = self._setting(column, tests)
            own = places != ""
            return bool(own.all() or len(set(_parted(tests, places)[own])) > len(set(tests[own])))
        if _says(column, v.TEST_STEP):
            return False
        if _says(column, v.TEST_SETTING, v.TEST_KEY, v.TITLE):
            return True
        sample = self._filled(column)[:: len(self.runs) // 100 + 1]
        is_few = len(set(map(_without_round, sample))) <= _MOST_SETTINGS
        return is_few and 2 * sum(_says(text, v.CONFIGURATION) for text in sample) > len(sample)

    def _may_tell_tests_apart(self, column: str) -> bool:
        """Whether the rows of one test differ in a column that nothing explains."""
        if column in (*PLACES, *self.likely) or _says(column, v.IDENTIFIER, v.EFFORT, v.TEST_STEP):
            return False
        if len(set(self._filled(column))) > _MOST_SETTINGS or not self._is_mostly_filled(column):
            return False
        is_sequence = _says(column, v.ROUND, v.STRETCH)
        is_explained = self._are_rounds(column) if is_sequence else _says(column, v.RUN_DETAIL)
        return not is_explained and self._splits(self.likely, column)

    def _are_rounds(self, column: str) -> bool:
        """Whether runs or builds differ only in number, or each begins when the one before has ended."""
        values, days = set(self._filled(column)), self.runs.days
        if len({re.sub(r"[\d\W]", "", text) for text in values}) == 1:
            return True
        days_of_each = (days[(self.runs.details[column] == text) & ~np.isnat(days)] for text in values)
        spans = sorted((each.min(), each.max()) for each in days_of_each if len(each))
        return all(end <= start for (_, end), (start, _) in pairwise(spans))

    def _passes_twice_a_day(self) -> bool:
        """Whether many tests do. Nobody retests what has just passed, unless there is a new run or build."""
        occasions = _parted(self.steps(self.tests(self.likely)), self.runs.days.astype(np.int64))
        for column in self.columns:
            if column in PLACES or _says(column, v.ROUND):
                occasions = _parted(occasions, self.runs.details[column])
        passes = np.bincount(occasions, [result_of(word) == "passed" for word in self.runs.words])
        return bool(np.sum(passes > 1) > max(1, 0.1 * len(passes)))


def _says(column: str, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.search(v.words(column)) for pattern in patterns)


def _without_round(text: str) -> str:
    return " ".join(_NUMBERING.sub(" ", v.words(text)).split()) if names_a_round(text) else text.casefold()


def _codes(values: np.ndarray) -> Indices:
    """Numbers from 0, equal where the values are."""
    return pa.array(values).dictionary_encode().indices.to_numpy().astype(np.int64)


def _parted(groups: Indices, values: np.ndarray) -> Indices:
    """Finer groups, within each of which the values are equal too."""
    return _codes(groups * len(groups) + _codes(values))
