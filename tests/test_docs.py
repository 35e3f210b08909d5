import doctest
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import srgm
from tests.known import OHBA

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["python.md", "papers.md"])
def test_the_python_examples_run(name):
    result = doctest.testfile(str(ROOT / "docs" / name), module_relative=False, encoding="utf-8")
    assert (result.failed, result.attempted > 25) == (0, True)


def test_every_model_and_every_exported_name_is_documented():
    assert [key for key in srgm.MODELS if f"| `{key}` |" not in page("methods/models.md")] == []
    assert [name for name in srgm.__all__ if name not in page("python.md")] == []


def test_a_model_is_one_declaration(tmp_path):
    shutil.copytree(ROOT / "srgm", tmp_path / "srgm")
    with (tmp_path / "srgm" / "models" / "field.py").open("a", encoding="utf-8") as field:
        field.write(re.search(r"```python\n(.*?)```", page("architecture.md"), re.DOTALL)[1])
    ask = "import srgm; print(srgm.compare(srgm.sample('ohba')).set_index('model').loglik['rayleigh'])"
    loglik = float(subprocess.check_output([sys.executable, "-c", ask], cwd=tmp_path))
    assert loglik == pytest.approx(srgm.fit(OHBA, "weibull", fixed={"k": 2}).loglik)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []
