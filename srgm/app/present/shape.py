"""Whether a model has the right shape; and if not, where it misses and what to try."""

import math
from contextlib import suppress

import numpy as np
from scipy.special import chdtrc

from srgm.app.analysis.fits import fit_of, ranking_of
from srgm.app.present import words
from srgm.app.present.clock import clock_name, effort_name
from srgm.app.present.words import State
from srgm.effort.on_clock import on_clock
from srgm.fitting.result import Fit
from srgm.messages import Message, Refusal, say
from srgm.models.catalogue import CATALOGUE

SIGNIFICANT = 0.05


def has_wrong_shape(fit: Fit) -> bool:
    return fit.shape_p_value < SIGNIFICANT


def doubt_of_fixed(fit: Fit) -> tuple[Message, ...]:
    """A warning, if the model fits far better with its fixed values freed, allowing for bursts.

    The test of shape cannot tell: it takes a curve that has died out too soon for one large burst.
    """
    if not fit.fixed or fit.curve is None:
        return ()
    change_at = fit.change.at if fit.change else None
    free = fit_of(fit.history, fit.model, fit.method, (), fit.curve.lines, change_at)
    gain = 2 * (free.loglik - fit.loglik) / np.fmax(free.dispersion, 1)
    if not chdtrc(len(fit.fixed), gain) < SIGNIFICANT:
        return ()
    return (say("fixed_ruled_out", names=words.joined(list(fit.fixed)), model=words.title(fit.model)),)


def shape_state(fit: Fit) -> State:
    """Never green: a curve that follows the past may still be wrong about the future."""
    if doubt_of_fixed(fit):
        return State("risk", "Ruled out")
    if has_wrong_shape(fit):
        return State("risk", "Wrong shape")
    return State("plain", "Untested" if math.isnan(fit.shape_p_value) else "Follows the data")


def where_it_misses(fit: Fit) -> str:
    """The stretch in which the curve strays furthest to one side."""
    ends, seen, due = fit.cells
    turns = np.flatnonzero(np.diff(fit.shape.misses > 0)) + 1
    stretches = np.split(np.arange(len(ends)), turns)
    worst = max(stretches, key=lambda cells: abs(np.sum(seen[cells] - due[cells])) / due[cells].sum() ** 0.5)
    came, expected = seen[worst].sum(), due[worst].sum()

    history = fit.history
    start = ends[worst[0] - 1] if worst[0] else 0.0
    if history.counts is not None:
        # A period goes by the name of its end.
        start = history.times[np.searchsorted(history.times, start, side="right")]
    stretch = words.between(history.timeline, start, ends[worst[-1]])
    kind = "shape_too_low" if came > expected else "shape_too_high"
    return say(kind, stretch=stretch, came=came, expected=expected)


def what_to_try(fit: Fit) -> str:
    """Only a model or a clock that passes the test is named."""
    history, remedies = fit.history, []
    passing = (each for each in ranking_of(history).credible if each.shape_p_value >= SIGNIFICANT)
    if other := next((each for each in passing if each.model != fit.model and not each.stops_dead), None):
        remedies.append(words.named(other.model))
    if history.clock is None:
        with suppress(Refusal):
            both = on_clock(history)
            if fit_of(both, fit.model).shape_p_value >= SIGNIFICANT:
                remedies.append(f"measuring testing in {effort_name(clock_name(both))}")
    if CATALOGUE[fit.model].continuous and not fit.change:
        remedies.append("a change of pace")
    return say("shape_try", remedies=", or ".join(remedies)) if remedies else say("shape_go_by_forecast")


def shape_details(fit: Fit) -> list[str]:
    """The two tests, each in a sentence: of the shape, and of the scatter about it."""
    details: list[str] = []
    if not math.isnan(fit.shape_p_value):
        kind = "shape_rejected" if has_wrong_shape(fit) else "shape_passes"
        details.append(say(kind, p=words.p_value(fit.shape_p_value)))
    if fit.p_value < SIGNIFICANT:
        details.append(say("fit_bursts", times=words.number(fit.dispersion, 2), p=words.p_value(fit.p_value)))
    return details
