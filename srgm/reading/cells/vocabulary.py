"""What people and programs call their columns and values. The words themselves are in `words/`.

Patterns are matched against `words(text)`.
"""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

# Names such as CREATEDAT and opendate, in which no capital shows where a word begins.
_JOINED = re.compile(
    r"\b(date|)(created?|creation|open(?:ed)?|closed?|updated?|changed?|resol(?:ved|ution)|due|reported|found)"
    r"(at|on|date|time|)\b"
)
# Letters whose mark Unicode does not take apart.
_PLAIN = str.maketrans("ıłŁøØđĐ", "ilLoOdD")
# Accents, and the vowel and tone marks of Thai.
_MARKS = re.compile(r"[\u0300-\u036f\u0e31\u0e34-\u0e3a\u0e47-\u0e4e]")


def _unaccented(text: str) -> str:
    text = unicodedata.normalize("NFKD", text)
    return unicodedata.normalize("NFC", _MARKS.sub("", text)).translate(_PLAIN)


@lru_cache(16_384)
def words(text: str) -> str:
    """Lower-case words without accents or punctuation: 'createdAt (UTC)' gives 'created at utc'."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", _unaccented(text[:200])).casefold()
    text = _JOINED.sub(r"\1 \2 \3", text)
    return " ".join(re.findall(r"[a-z]+|\d+|[%#]|[^\W\d_a-z]+", text))


def _language(path: Path) -> tuple[bool, dict[str, str]]:
    """Whether spaces part its words, and a regular expression for each meaning."""
    sections = tomllib.loads(path.read_text(encoding="utf-8"))
    spaced, patterns = sections.pop("spaced"), {}
    for meaning, entries in (item for section in sections.values() for item in section.items()):
        pattern = re.sub(r", |\n", "|", entries.strip()).replace("*", r"\S*").replace("(", "(?:")
        pattern = pattern.replace("… ", "(?:.* )?").replace(" …", "(?: .*)?").replace("…", ".*")
        patterns[meaning] = _unaccented(pattern if spaced else pattern.replace(" ", " ?")).replace("ß", "ss")
    return spaced, patterns


_LANGUAGES = {path.stem: _language(path) for path in sorted(Path(__file__).with_name("words").glob("*.toml"))}


def _any_of(meanings: tuple[str, ...], languages: Iterable[str] = _LANGUAGES, *, spaced: bool) -> str:
    chosen = [_LANGUAGES[name][1] for name in languages if _LANGUAGES[name][0] == spaced]
    return "|".join(patterns[key] for patterns in chosen for key in meanings if key in patterns) or "(?!)"


def _anywhere(*meanings: str, languages: Iterable[str] = _LANGUAGES) -> re.Pattern[str]:
    spaced, unspaced = (_any_of(meanings, languages, spaced=each) for each in (True, False))
    return re.compile(rf"(?<!\S)(?:{spaced})(?!\S)|{unspaced}")


def _whole(*meanings: str) -> re.Pattern[str]:
    return re.compile(f"^(?:{_any_of(meanings, spaced=True)}|{_any_of(meanings, spaced=False)})$")


# Columns of a table of counts.
FAULTS = _anywhere("faults")
FOUND = _anywhere("found")
AMOUNT = _anywhere("amount")
FIXED = _anywhere("fixed")
STILL_OPEN = _anywhere("still_open")
REOPENED = _anywhere("reopened")
VALID = _anywhere("valid")
INVALID = _anywhere("invalid")
NOT_FOUND = _anywhere("fixed", "still_open", "set_aside")
PLANNED = _anywhere("planned")
DERIVED = _anywhere("planned", "derived")
SHARE = _anywhere("share")
SIZE = _anywhere("size")
# The words for each grade of severity, the worst first.
_GRADES = ("blocker", "critical", "serious", "high", "medium", "low", "trivial")
GRADES = tuple(_anywhere(grade, f"also_{grade}") for grade in _GRADES)
SEVERITY = _anywhere("grade", *_GRADES)
# A number that describes one ticket.
ATTRIBUTE = _whole("attribute", "severity", "priority")
CUMULATIVE = _anywhere("cumulative")
PER_PERIOD = _anywhere("per_period")
COVERAGE = _anywhere("coverage")
EFFORT = _anywhere("effort")
OUTCOME = _anywhere("outcome")
TOTAL = _whole("total")
STATISTIC = _whole("statistic")

# Columns and results of a test sheet.
TESTS = _anywhere("tests")
TESTS_RUN = _anywhere("tests_run")
TESTS_DONE = _anywhere("tests_done")
TESTS_LEFT = _anywhere("tests_left")
TESTS_PASSED = _anywhere("tests_passed")
TESTS_FAILED = _anywhere("tests_failed")
TESTS_BLOCKED = _anywhere("tests_blocked")
TEST_HOURS = _anywhere("test_hours")
TEST_KEY = _whole("test_key")
TESTS_BROKEN = _anywhere("tests_broken")
RESULT_NAME = _anywhere("result_name", "status")
# A result is a pass only if it says nothing else.
RESULT_PASSED = _whole("tests_passed", "result_passed")
RESULT_PENDING = _whole("result_pending")
# These say so only of a test that has no date.
RESULT_NOT_BEGUN = _whole("result_not_begun")
# A further run of the same tests.
ROUND = _anywhere("round")
# Columns that tell apart the rows of one test ID, and those that only describe a run.
TEST_SETTING = _anywhere("test_setting")
TEST_STEP = _anywhere("test_step")
RUN_DETAIL = _anywhere("run_detail", "round", "faults", "person", "result_name", "status")
CONFIGURATION = _anywhere("configuration")

# Columns of time.
TIME = _anywhere("time")
ORDINAL = _anywhere("ordinal")
LENGTH = _anywhere("length")
PERIOD_START = _anywhere("period_start")
PERIOD_END = _anywhere("period_end")
FAILURE_TIME = _anywhere("failure_time")
GAP = _anywhere("gap")
FAILURE_NUMBER = _whole("failure_number")
EVENT = _whole("event")
CENSORED = _whole("censored")
END_OF_TEST = _whole("end_of_test")
# Test managers count periods in the first group; a clock measures the second.
PERIOD_UNITS = {
    unit: _anywhere(unit.replace(" ", "_"))
    for unit in ("working day", "week", "sprint", "iteration", "month", "quarter", "year", "day", "build")
}
CLOCK_UNITS = {unit: _anywhere(unit) for unit in ("second", "minute", "hour")}

# Columns of tickets.
CREATED = _anywhere("created")
DETECTED = _anywhere("detected")
ENGLISH_DATE = _anywhere("created", "detected", "time", languages=["en"])
CLOSING = _anywhere("closing")
VERIFIED = _anywhere("verified", "retest")
UPDATED = _anywhere("updated")
DEADLINE = _anywhere("deadline", "planned")
LATER_DATE = _anywhere("closing", "updated", "deadline", "planned", "other_date")
IDENTIFIER = _whole("identifier")
TITLE = _anywhere("title")
TYPE = _whole("type")
CATEGORY = _whole("category")
LABELS = _whole("labels")
STATUS = _whole("status", "resolution", "reason")
STATUS_WORD = _anywhere("status")
STATUS_CATEGORY = _whole("status_category")
RESOLUTION = _whole("resolution")
REASON = _whole("reason")
PULL_REQUEST = _whole("pull_request")
SEVERITY_NAME = _whole("severity")
PRIORITY_NAME = _whole("priority")
SEVERITY_WORD = _anywhere("severity")
PRIORITY_WORD = _anywhere("priority")
COMPONENT = _whole("component")
FOUND_VERSION = _whole("found_version")
FIX_VERSION = _whole("fix_version")
ITERATION_PATH = _whole("iteration_path")
STRETCH = _anywhere("stretch")
MANY_VALUED = _anywhere("many_valued")
PERSON = _anywhere("person")
TEAM = _anywhere("team")
TICKET_DETAIL = _anywhere("severity", "priority", "person")
RELATIVE = _anywhere("relative")
ASPECT = _anywhere("aspect", "component")
# Columns that hold no people and no titles, to judge by their names.
_SORTS = ("severity", "priority", "component", "found_version", "fix_version", "type")
IMPERSONAL = _whole(*_SORTS, "status", "resolution", "reason")

# Values.
BUG = _anywhere("bug")
# Beside a bug label these are bugs too, but they do not show that the column tells bugs from other work.
ALSO_BUG = _whole("also_bug")
NEGATION = _anywhere("negation")
OTHER_WORK = _anywhere("other_work")
WORK_OR_SORT = _anywhere("work_or_sort")
SORT_OF_FAULT = _anywhere("sort_of_fault")
WISH = _whole("wish")
REJECTED = _anywhere("rejected")
IS_CLOSED = _anywhere("closed", "to_retest", "dismissed")
TO_RETEST = _anywhere("to_retest")
DISMISSED = _anywhere("dismissed")
DEFERRED = _anywhere("deferred")
RETEST = _anywhere("retest")
AWAITS_RETEST = _whole("awaits_retest")
SUB_TASK = _whole("sub_task")
IS_OPEN = _anywhere("open", "retest", "deferred")
PLATFORM = _anywhere("platform")
RUN_PASSED = _whole("run_passed")
RUN_FAILED = _whole("run_failed")
YES = _whole("yes")
NO = _whole("no")
EXAMPLE = _whole("example")
NOTHING = _whole("nothing")
NAME = _anywhere("name")

_NAMES = (
    *(FAULTS, FOUND, AMOUNT, CUMULATIVE, COVERAGE, EFFORT, FAILURE_TIME, GAP, FAILURE_NUMBER, TIME, CREATED),
    *(DETECTED, LATER_DATE, IDENTIFIER, *PERIOD_UNITS.values()),
)


def is_known(header: str) -> bool:
    """Whether this could name a column of numbers or dates that the reader understands."""
    text = words(header)
    return len(header) <= 60 and any(pattern.search(text) for pattern in _NAMES)


def unit_in(text: str) -> str | None:
    units = PERIOD_UNITS | CLOCK_UNITS
    return next((unit for unit, pattern in units.items() if pattern.search(words(text))), None)


def is_nothing(text: str) -> bool:
    """Whether a cell only says that it has no value."""
    plain = words(text)
    return bool(NOTHING.match(plain)) or (not plain and text.isascii())


def is_srats(headers: Iterable[str]) -> bool:
    return {"time", "fault"} <= set(map(words, headers))
