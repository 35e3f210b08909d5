"""Every name that a release exported is still there, and takes the arguments that it took."""

import inspect
import json
import pkgutil
import re

import pytest

import srgm
from tests.known import DATA

RELEASED = json.loads((DATA / "released_names.json").read_text(encoding="utf-8"))


def arguments(function):
    """A star marks one that only a keyword can give. A record that is a default has its own entry."""
    return [
        "*" * (each.kind == each.KEYWORD_ONLY)
        + re.sub(r"\(\w+=.*\)$", "()", str(each.replace(annotation=each.empty)))
        for each in inspect.signature(function).parameters.values()
    ]


@pytest.mark.parametrize("owner", RELEASED)
def test_a_released_name_keeps_its_members_and_arguments(owner):
    found = pkgutil.resolve_name(owner)
    assert set(RELEASED[owner]) - {*dir(found), *getattr(found, "__dataclass_fields__", ())} == set()
    for name, then in RELEASED[owner].items():
        if then:
            now, placed = arguments(getattr(found, name)), [each for each in then if each[0] != "*"]
            assert (now[: len(placed)], set(then) - set(now)) == (placed, set()), name
            assert all("=" in each or "**" in each for each in set(now) - set(then)), name


def test_a_history_takes_its_fields_in_the_released_order():
    released = "times counts end efforts timeline summary notes doubts scope"
    released += " open log by_severity closing_days plan"
    placed = [each.partition("=")[0] for each in arguments(srgm.History) if each[0] != "*"]
    assert placed == released.split()
