"""The analysis. A link, a saved file and a report are three views of this one record."""

from dataclasses import dataclass, fields, replace
from typing import Any

from srgm.app.analysis import choices
from srgm.app.analysis.clocks import clocked
from srgm.app.analysis.kept import NOTHING_KEPT, SideBySide
from srgm.caching import remembered_for_owner
from srgm.data.history import History
from srgm.data.selection import Selection
from srgm.messages import Refusal, say
from srgm.reading import ReadOptions
from srgm.samples import SAMPLES, sample_source
from srgm.selecting.select import looks_back, select
from srgm.selecting.selection import Source, matching

MAX_LABEL = 60


@dataclass(frozen=True)
class ReadingChoices:
    """How the file was read, so that a newer one is read alike."""

    # Without the selection, and without filters whose values may be people.
    options: ReadOptions = ReadOptions()
    # The columns of those filters.
    withheld: tuple[str, ...] = ()
    # Tells a newer file of the same kind from an unrelated one.
    time_column: str | None = None
    # Each option that gives columns a role, with the columns that had it. They are only shown.
    roles: tuple[tuple[str, tuple[str, ...]], ...] = ()
    # The selection that the tickets were cut down to, for sharing.
    cut_to: Selection | None = None


@dataclass(frozen=True)
class Analysis:
    source: Source
    name: str
    # The key of the sample that the data are, for its credit.
    sample: str | None
    fit: choices.FitChoices
    compare: choices.CompareChoices
    surface: choices.SurfaceChoices
    release: choices.ReleaseChoices
    selection: Selection = Selection()
    reading: ReadingChoices = ReadingChoices()
    status: choices.StatusChoices = choices.StatusChoices()
    plan: choices.PlanChoices = choices.PlanChoices()
    clock: choices.ClockChoices = choices.ClockChoices()
    side_by_side: SideBySide = NOTHING_KEPT
    # The key of the paper that these choices set out, for its note.
    paper: str | None = None

    @classmethod
    def of(
        cls, source: Source, name: str, sample: str | None = None, selection: Selection = Selection()
    ) -> "Analysis":
        """Start an analysis of some data.

        Every default is settled now, so that nothing depends on a later release's.
        """
        history = _history_of(source, selection, choices.PlanChoices(), choices.ClockChoices())
        assert history.selection
        # As the data spell it: "5.2" may be "Orion\Release 5.2".
        spelled = history.selection.version
        absent = (name for name in selection.version if not matching(name, spelled, "version"))
        selection = replace(selection, version=(*spelled, *absent))
        over, inputs, ahead = choices.short_span(history), choices.example_inputs(history), history.end / 4
        ahead = choices.rounded(ahead) if history.counts is None else choices.whole_span(history, ahead)
        return cls(
            source,
            name[:MAX_LABEL],
            sample,
            choices.FitChoices(at=history.end, over=over),
            choices.CompareChoices(until := history.end + ahead),
            choices.surface_choices(history, until - history.end, over),
            choices.ReleaseChoices(inputs),
            selection,
        )

    @classmethod
    def of_sample(cls, key: str) -> "Analysis":
        return cls.of(sample_source(key), SAMPLES[key].title, key)

    @property
    def history(self) -> History:
        """The selected faults, on the chosen clock and with the test plan."""
        return _history_of(self.source, self.selection, self.plan, self.clock)

    @property
    def model(self) -> choices.ModelChoices:
        """The model that holds on every page, without what only the Fit page asks of it."""
        names = [each.name for each in fields(choices.ModelChoices)]
        return choices.ModelChoices(**{name: getattr(self.fit, name) for name in names})

    @property
    def basis(self) -> choices.ModelChoices | None:
        """What predicts: the model, or None for the forecast. `fits.basis_of` fits it."""
        return self.model if self.release.basis == "model" else None

    @property
    def ship_time(self) -> float | None:
        """The ship date as a time. It is None without one, or when the data have passed it."""
        history, ship = self.history, self.status.ship
        return None if ship is None or ship < history.last_moment else history.timeline.time_at(ship)  # type: ignore[operator]

    @property
    def release_inputs(self) -> choices.ReleaseInputs:
        return self._by_ship_date(self.release.inputs)

    @property
    def scenarios(self) -> tuple[choices.Scenario, ...]:
        return tuple(replace(each, inputs=self._by_ship_date(each.inputs)) for each in self.release.scenarios)

    def _by_ship_date(self, inputs: choices.ReleaseInputs) -> choices.ReleaseInputs:
        """Make the ship date the deadline, unless another was given."""
        return inputs if inputs.deadline is not None else replace(inputs, deadline=self.ship_time)

    def get(self, path: str) -> Any:
        """The choice at a dotted path, such as "release.inputs.life"."""
        value: Any = self
        for name in path.split("."):
            value = getattr(value, name)
        return value

    def set(self, path: str, value: object) -> "Analysis":
        """Give a copy with the choice at a dotted path changed.

        A cost that is set is no longer an example. For the selection, see `updating.reselected`.
        """
        changed = _with(self, path.split("."), value)
        examples = tuple(name for name in self.release.inputs.examples if path != f"release.inputs.{name}")
        if examples != self.release.inputs.examples:
            return _with(changed, ["release", "inputs", "examples"], examples)
        return changed

    def with_effort(self, name: str) -> "Analysis":
        """With another effort column in the clock. Amounts of the old one mean nothing in its unit."""
        if name == self.history.efforts[0].name:
            return self
        chosen = self.set("clock", replace(self.clock, effort=name, alpha=None))
        chosen = chosen.set("release", self.release.without_effort())
        return chosen.set("plan.effort", None).set("surface.more_effort", None)

    def using(self, scenario: choices.Scenario) -> "Analysis":
        """With the scenario's inputs, basis and model in place of the present ones."""
        release = replace(
            self.release, inputs=scenario.inputs, basis="model" if scenario.model else "forecast"
        )
        return replace(
            self, release=release, fit=replace(self.fit, **vars(scenario.model) if scenario.model else {})
        )

    def pinning(self, name: str) -> "Analysis":
        """Keep today's release inputs as a scenario, in place of any of the same name."""
        scenarios = self.release.scenarios
        taken = {each.name for each in scenarios}
        unused = next(label for n in range(1, len(taken) + 2) if (label := f"Scenario {n}") not in taken)
        name = " ".join(name.split())[:MAX_LABEL] or unused
        kept = tuple(each for each in scenarios if each.name != name)
        if len(kept) >= choices.MAX_SCENARIOS:
            raise Refusal(say("too_many_scenarios", most=choices.MAX_SCENARIOS))
        return self.set("release.scenarios", (*kept, choices.Scenario(name, self.release.inputs, self.basis)))


def paper_example() -> Analysis:
    """The worked example of Yamada, Kimura, Teraue and Osaki (1993)."""
    ohba = Analysis.of_sample("ohba")
    inputs = replace(
        ohba.release.inputs,
        fix_in_test=1.0,
        fix_in_field=20.0,
        test_per_time=10.0,
        discount_percent=0.1,
        life_kind="normal",
        life=100.0,
        life_spread=10.0,
        reliability_percent=90.0,
        examples=(),
    )
    on_model = (
        ohba.set("clock.kind", "calendar").set("fit.model", "exponential").set("release.basis", "model")
    )
    return on_model.set("release.inputs", inputs)


@remembered_for_owner
def _history_of(
    source: Source, selection: Selection, plan: choices.PlanChoices, clock: choices.ClockChoices
) -> History:
    history = select(source, selection)
    # The effort to come is of no use to a look back.
    plan = replace(plan, effort=None) if looks_back(source, selection) else plan
    return clocked(history, clock, plan)


def _with(record: Any, path: list[str], value: object) -> Any:
    name, *rest = path
    return replace(record, **{name: _with(getattr(record, name), rest, value) if rest else value})
