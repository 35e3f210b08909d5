import doctest
import re
from pathlib import Path

import pytest

import srgm
from srgm.models import catalogue, field
from tests.known import OHBA

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_python_examples_run():
    result = doctest.testfile(str(ROOT / "docs" / "python.md"), module_relative=False, encoding="utf-8")
    assert (result.failed, result.attempted > 30) == (0, True)


def test_every_model_and_every_exported_name_is_documented():
    assert [key for key in srgm.MODELS if f"| `{key}` |" not in page("models.md")] == []
    assert [name for name in srgm.__all__ if name not in page("python.md")] == []


def test_a_model_is_one_declaration(monkeypatch):
    scope = dict(vars(field))
    exec(re.search(r"```python\n(.*?)```", page("architecture.md"), re.DOTALL)[1], scope)
    monkeypatch.setattr(catalogue, "CATALOGUE", {**catalogue.CATALOGUE, "rayleigh": scope["RAYLEIGH"]})
    weibull = srgm.fit(OHBA, "weibull", fixed={"k": 2})
    assert srgm.fit(OHBA, "rayleigh").loglik == pytest.approx(weibull.loglik)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []
