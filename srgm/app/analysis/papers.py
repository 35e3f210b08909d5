"""Each of the five papers as an ordinary analysis: a sample, with the paper's model and values chosen."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from types import MappingProxyType

from srgm.app.analysis.choices import ClockChoices, ModelChoices, Scenario, SensitivityChoices
from srgm.app.analysis.record import Analysis, paper_example
from srgm.samples.papers import FURUYAMA, INOUE, KIMURA, MODIFIED_EXPONENTIAL


@dataclass(frozen=True)
class Paper:
    title: str
    authors: str
    # The page that shows its main result.
    page: str
    # The kind of the message that says what it found, where to look, and where we differ.
    note: str
    choices: Callable[[], Analysis]


def paper_analysis(key: str) -> Analysis:
    return replace(PAPERS[key].choices(), paper=key)


def _with_models(sample: str, *models: ModelChoices) -> Analysis:
    """The sample on the calendar, predicted by the first of these models. The others are one click away."""
    analysis = Analysis.of_sample(sample).set("clock.kind", "calendar").set("release.basis", "model")
    kept = models if len(models) > 1 else ()
    return analysis.set("fit", replace(analysis.fit, **vars(models[0]), kept_models=kept))


def _kimura() -> Analysis:
    two_classes = ModelChoices(model="exponential_s", fixed=tuple(KIMURA.items()))
    analysis = _with_models("kimura", two_classes, ModelChoices(model="exponential"))
    return analysis.set("fit", replace(analysis.fit, over=0.1, reliability_percent=80.0, view="outlook"))


def _order_statistics() -> Analysis:
    return _with_models("ohba", ModelChoices(model="geometric", lines=1000), ModelChoices(model="geometric"))


def _furuyama() -> Analysis:
    true = ModelChoices(model="manifold", fixed=tuple(FURUYAMA.items()))
    analysis = _with_models("furuyama", true, ModelChoices(model="manifold_1994", method="least_squares"))
    return analysis.set("compare", replace(analysis.compare, overlays=("manifold_1994",), view="backtest"))


def _inoue() -> Analysis:
    fixed = tuple((name, value) for name, value in INOUE.items() if name != "alpha")
    analysis = _with_models("inoue", ModelChoices(model="power_law", method="regression", fixed=fixed))
    return analysis.set("clock", ClockChoices("both", alpha=INOUE["alpha"]))


def _release() -> Analysis:
    exponential = ModelChoices(model="exponential")
    modified = ModelChoices(model="modified_exponential", fixed=tuple(MODIFIED_EXPONENTIAL.items()))
    analysis = _with_models("ohba", exponential, modified)
    with_target = paper_example().release.inputs
    on_cost = replace(with_target, reliability_percent=None)
    scenarios = (
        Scenario("Exponential, cost alone", on_cost, exponential),
        Scenario("Exponential, 90 %", with_target, exponential),
        Scenario("Modified, cost alone", on_cost, modified),
        Scenario("Modified, 80 %", replace(on_cost, reliability_percent=80.0), modified),
    )
    grids = SensitivityChoices(
        from_start=True,
        test_costs=(1.0, 5.0, 10.0, 50.0, 100.0),
        field_costs=(2.0, 5.0, 10.0, 20.0, 50.0, 100.0),
        lives=(50.0, 60.0, 70.0, 80.0, 90.0, 100.0, 150.0, 200.0, 300.0, 400.0, 500.0),
        discounts=(0.0, 0.01, 0.1, 0.5, 1.0),
    )
    release = replace(analysis.release, inputs=with_target, scenarios=scenarios, sensitivity=grids)
    return analysis.set("release", replace(release, view="sensitivity"))


PAPERS = MappingProxyType(
    {
        "release": Paper(
            "Optimal release", "Yamada, Kimura, Teraue and Osaki (1993)", "release", "paper_release", _release
        ),
        "kimura": Paper(
            "Exponential-S-shaped", "Kimura, Yamada and Osaki (1992)", "fit", "paper_kimura", _kimura
        ),
        "furuyama": Paper("Manifold model", "Furuyama", "compare", "paper_furuyama", _furuyama),
        "inoue": Paper("Bivariate Weibull", "Inoue and Yamada (2008)", "surface", "paper_inoue", _inoue),
        "order_statistics": Paper(
            "Order statistics", "Inoue and Yamada", "fit", "paper_order_statistics", _order_statistics
        ),
    }
)
