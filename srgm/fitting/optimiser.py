"""Damped Newton ascent from several starts at once, with two array calls of the objective per step."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from srgm.arrays import Array

# Scores each row of points; −inf where a point is impossible.
Objective = Callable[[Array], Array]

_LONGEST_STEP = 1.5
_LEAST_GAIN = 1e-7
# Trial steps, as multiples of the Newton step along the flattest direction and along the others.
# Long ones run out a ridge in a few steps; short ones get round a bend.
_ALONG_FLATTEST = np.array([1, 2, 4, 0.5, 0.2, 0, 0.04, 0.002])
_ALONG_OTHERS = np.array([1, 1, 1, 0.7, 0.3, 1, 0.04, 0.002])


@cache
def _stencil(size: int, difference: float) -> tuple[Array, Array, Array]:
    """Offsets around a point, and the weights that turn their scores into a gradient and minus the Hessian."""
    axes, pairs = np.eye(size), list(combinations(range(size), 2))
    diagonals = np.array([axes[i] + axes[j] for i, j in pairs]).reshape(-1, size)
    offsets = np.vstack([np.zeros(size), axes, -axes, diagonals, -diagonals])
    gradient, hessian = np.zeros((len(offsets), size)), np.zeros((len(offsets), size, size))
    for i in range(size):
        gradient[[1 + i, 1 + size + i], i] = 0.5, -0.5
        hessian[[0, 1 + i, 1 + size + i], i, i] = -2, 1, 1
    for n, (i, j) in enumerate(pairs):
        mixed = -(hessian[:, i, i] + hessian[:, j, j]) / 2
        mixed[[0, 1 + 2 * size + n, 1 + 2 * size + len(pairs) + n]] += -1, 0.5, 0.5
        hessian[:, i, j] = hessian[:, j, i] = mixed
    return offsets * difference, gradient / difference, -hessian.reshape(len(offsets), -1) / difference**2


@cache
def _trial_multiples(size: int) -> Array:
    return np.column_stack([_ALONG_FLATTEST, *[_ALONG_OTHERS] * (size - 1)])


def _derivatives(objective: Objective, points: Array, difference: float) -> tuple[Array, Array, Array]:
    """Score, gradient and curvature (minus the Hessian) at each row of `points`."""
    count, size = points.shape
    offsets, to_gradient, to_curvature = _stencil(size, difference)
    scores = objective((points[:, None] + offsets).reshape(-1, size)).reshape(count, -1)
    rises = scores - scores[:, :1]
    # Beside an impossible point the slope is unknown; a steep one leads away from it.
    rises = np.fmax(np.fmin(rises, 1e6), -1e6)
    return scores[:, 0], rises @ to_gradient, (rises @ to_curvature).reshape(count, size, size)


def maximise(
    objective: Objective, starts: Array, low: Array, high: Array, steps: int = 120, difference: float = 2e-4
) -> tuple[Array, Array]:
    """Climb from each row of `starts` inside the box. Gives the points reached and their scores."""
    reached, heights = starts.copy(), np.empty(len(starts))
    size = starts.shape[1]
    multiples = _trial_multiples(size)
    climbing, points = np.arange(len(starts)), starts
    for _ in range(steps):
        scores, gradient, curvature = _derivatives(objective, points, difference)
        held = np.where(gradient > 0, points >= high, points <= low)
        if held.any():
            gradient = np.where(held, 0, gradient)
            curvature = np.where(held[:, None] | held[:, :, None], 1e9 * np.eye(size), curvature)
        bends, directions = np.linalg.eigh(curvature)
        slopes = gradient[:, None] @ directions
        # |bend| turns a saddle into a hill; the second term caps the step where the ground is flat.
        newton = slopes / np.maximum(np.abs(bends[:, None]), np.abs(slopes) / _LONGEST_STEP + 1e-12)
        trials = points[:, None] + (newton * multiples) @ directions.transpose(0, 2, 1)
        trials = np.minimum(np.maximum(trials, low), high)
        outcomes = objective(trials.reshape(-1, size)).reshape(len(points), -1)
        best = (np.arange(len(points)), outcomes.argmax(axis=1))
        gain = outcomes[best] - scores
        points = np.where((gain > 0)[:, None], trials[best], points)
        reached[climbing], heights[climbing] = points, np.maximum(outcomes[best], scores)
        # Newton's method converges quadratically, so a short full step was the last one needed.
        arrived = (best[1] == 0) & (np.abs(newton[:, 0]).max(axis=1) < 1e-3) & (gain < 1e-3)
        going = (gain > _LEAST_GAIN) & ~arrived
        if not going.all():
            if not going.any():
                break
            climbing, points = climbing[going], points[going]
    return reached, heights
