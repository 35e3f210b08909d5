"""The catalogue of messages and the calls to it must agree, since most are said only on bad input."""

import ast
import pickle
import tomllib
from datetime import date
from pathlib import Path
from string import Formatter

from srgm import messages
from srgm.messages import Refusal, catalogue, say
from srgm.messages.doubt import Doubt

ROOT = Path(__file__).parents[1]
TREES = [
    ast.parse(path.read_text(encoding="utf-8"))
    for folder in ("srgm", "pages")
    for path in (ROOT / folder).rglob("*.py")
]
NODES = [node for tree in TREES for node in ast.walk(tree)]


def texts(node):
    return {each.value for each in ast.walk(node) if isinstance(each, ast.Constant)}


def test_every_call_names_an_entry_and_gives_its_values():
    calls = [each for each in NODES if isinstance(each, ast.Call) and getattr(each.func, "id", "") == "say"]
    assert calls
    for call in calls:
        first, given = call.args[0], {keyword.arg for keyword in call.keywords}
        branches = [first.body, first.orelse] if isinstance(first, ast.IfExp) else [first]
        for kind in (each.value for each in branches if isinstance(each, ast.Constant)):
            fields = [
                field for text in catalogue()[kind].values() for _, field, *_ in Formatter().parse(text)
            ]
            needed = {field.split(".")[0].split("[")[0] for field in fields if field}
            assert None in given or needed <= given, kind


def test_every_entry_is_used_and_stands_once():
    pages = (ROOT / "srgm" / "messages").glob("*.toml")
    kinds = [kind for page in pages for kind in tomllib.loads(page.read_text(encoding="utf-8"))]
    assert sorted(kinds) == sorted(set(kinds))
    assert set(kinds) - set().union(*map(texts, TREES)) == set()


def test_a_message_keeps_its_kind_and_has_a_form_without_cells(monkeypatch):
    entry = {"text": "{n:#row} say {word:quoted}.", "one": "One row, {day}.", "shared": "{n:#row} are odd."}
    monkeypatch.setattr(messages, "catalogue", lambda: {"odd": entry})
    doubt = pickle.loads(pickle.dumps(Doubt(say("odd", n=1200, word="x"), {"Go": {}})))
    assert (doubt, doubt.shared, doubt.kind) == ("1,200 rows say 'x'.", "1,200 rows are odd.", "odd")
    refusal = Refusal(say("odd", n=1, day=date(2026, 1, 2)))
    assert (str(refusal), refusal.kind, doubt.remedies[0].label) == ("One row, 2 January 2026.", "odd", "Go")
