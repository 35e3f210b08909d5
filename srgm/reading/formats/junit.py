"""JUnit's XML report, which most test runners write, as a record for each test."""

import re
from collections import Counter
from xml.etree.ElementTree import Element

from srgm.messages import say
from srgm.reading.errors import ReadError
from srgm.reading.formats.records import Record

SUITES = ("testsuites", "testsuite")
# A suite's counts, each with the element that marks one of those tests.
_MARKS = {"failures": "failure", "errors": "error", "skipped": "skipped"}
# A few bytes can count any number of tests.
_MOST_UNLISTED = 200_000


def records_of_junit(root: Element) -> list[Record]:
    """The tests that each suite lists, and any more that it only counts. A suite inherits its date."""
    records: list[Record] = []
    waiting, unlisted_in_all = [(root, "")], 0
    while waiting:
        suite, timestamp = waiting.pop()
        timestamp = suite.get("timestamp", timestamp)
        inner = [child for child in suite if child.tag in SUITES]
        waiting += [(child, timestamp) for child in reversed(inner)]
        cases = [
            (it.get("classname", ""), it.get("name", ""), _result(it)) for it in suite.findall("testcase")
        ]
        unlisted = Counter[str]() if inner else _unlisted(suite, Counter(case[2] for case in cases))
        if (unlisted_in_all := unlisted_in_all + unlisted.total()) > _MOST_UNLISTED:
            raise ReadError(say("table_too_large", limit=_MOST_UNLISTED, what="rows"))
        cases += [("", "unlisted", result) for result in unlisted.elements()]
        # Within one suite, a name that comes again is another test, as with parameters.
        times_named = Counter[tuple[str, str]]()
        for group, name, result in cases:
            times_named[group, name] += 1
            test = {"Test": f"{name} #{times_named[group, name]}", "Class": group, "Suite": suite.get("name")}
            records.append(test | {"Date": timestamp, "Result": result})
    return records


def _result(case: Element) -> str:
    """A test has passed, unless an element in it says otherwise, or the attribute that some runners add."""
    if marks := [mark for mark in _MARKS.values() if case.find(mark) is not None]:
        return marks[0]
    status = case.get("status", "")
    return {"": "passed", "run": "passed", "notrun": "not run"}.get(status, status)


def _unlisted(suite: Element, listed: Counter[str]) -> Counter[str]:
    """By result. One that fails in its set-up has errors, and lists no test."""

    def count(name: str) -> int:
        text = suite.get(name, "")
        return int(text) if re.fullmatch("[0-9]{1,9}", text) else 0

    counted = Counter({mark: count(name) for name, mark in _MARKS.items()})
    if not listed:
        return counted + Counter(passed=count("tests") - counted.total())
    # Runners differ in what they count as an error, so only the sum can be held against the list.
    not_passed = listed.total() - listed["passed"] - listed["skipped"]
    return +Counter(error=counted["failure"] + counted["error"] - not_passed)
