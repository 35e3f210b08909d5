"""Each paper opens in one click, and shows the values that it prints."""

from pathlib import Path

import pytest

import srgm
from benchmarks.paper_samples import made_up
from srgm.app.analysis.papers import PAPERS, paper_analysis
from srgm.app.analysis.saving.link import from_link
from tests.pages.test_pages import opened, run, text


def shown(app):
    """The page's text, with its tables."""
    return text(app) + " ".join(each.value.to_string() for each in app.dataframe)


def in_view(key, page, view):
    return shown(opened(paper_analysis(key).set(f"{page}.view", view), page))


@pytest.mark.parametrize(("key", "table"), made_up().items())
def test_a_made_up_sample_is_its_scripts(key, table):
    saved = Path(srgm.__file__).parent / "samples" / f"{key}.csv"
    assert saved.read_text() == table.to_csv(index=False, lineterminator="\n")


@pytest.mark.parametrize(
    ("key", "title", "values"),
    [
        ("release", "Release optimizer", ["release at week 103.24", "Cost alone asks for week 72"]),
        ("kimura", "Model fit", ["leaves about 443 faults", "Instantaneous MTBF", "made up"]),
        ("furuyama", "Model comparison", ["best single model is Manifold", "Manifold (1994)"]),
        ("inoue", "Time and effort", ["Power law model with α = 0.1756", "made up"]),
        ("order_statistics", "Model fit", ["| Poisson | Binomial |", "| 328 | 220.4 |", "0.00006013"]),
    ],
)
def test_the_start_page_opens_a_paper_on_its_own_page(key, title, values):
    app = opened()
    app.button(f"paper_{key}").click()
    page = shown(run(app))
    assert app.title[0].value == title
    assert [each for each in values if each not in page] == []
    assert not app.error
    analysis = from_link(app.query_params["a"])
    assert (analysis.paper, analysis.fit, analysis.history.clock) == (key, paper_analysis(key).fit, None)


def test_kimuras_target_is_met_when_the_paper_says():
    assert "extrapolated: month 89" in in_view("kimura", "fit", "targets")


def test_inoues_operational_reliability():
    assert "a chance of 13 % of no failure in 1 week" in in_view("inoue", "surface", "reliability")


def test_furuyamas_old_model_overshoots():
    app = opened(paper_analysis("furuyama"), "fit")
    assert "Total 1,000" in app.metric[1].proto.delta_description.replace("\\", "")
    app.button("kept_model_1").click()
    # 24 % too high, by an independent calculation.
    assert "Total 1,24" in run(app).metric[1].proto.delta_description.replace("\\", "")


def test_the_release_papers_tables_and_targets_are_there_for_both_models():
    def cells(app):
        return " ".join(each.proto.spec for each in app.get("plotly_chart") if "heatmap" in each.proto.spec)

    app = opened(paper_analysis("release"), "release")
    assert ("72.05" in cells(app), "58.40" in cells(app), "77.61" in cells(app)) == (True, True, False)
    app.button("kept_model_1").click()
    assert ("77.61" in cells(run(app)), "71.23" in cells(app)) == (True, True)
    scenarios = opened(paper_analysis("release").set("release.view", "scenarios"), "release").dataframe[0]
    assert scenarios.value["1"].tolist() == ["Week 72", "Week 103.24", "Week 78", "Week 108"]


def test_every_paper_has_its_section_in_the_manual():
    manual = (Path(__file__).parents[1] / "docs" / "papers.md").read_text(encoding="utf-8")
    assert [key for key in PAPERS if f"papers/{key}.png" not in manual] == []
