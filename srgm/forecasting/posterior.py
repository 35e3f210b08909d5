"""What a history says about the present rate of discovery and how fast it fades. Time runs from 0 to 1."""

import numpy as np
from scipy.special import exprel, gammaincinv, softmax

from srgm.arrays import Array


def draw(edges: Array, counts: Array, curves: int, seed: int) -> tuple[Array, Array, float]:
    """Rates and decays of equally likely curves, and the dispersion of counts about them."""
    ages, widths = 1 - edges[1:], np.diff(edges)
    weights = np.exp(-(ages + widths / 2) / 0.3)
    grid = np.linspace(0.05, 20, 400)[:, None]
    exposure = np.exp(grid * ages) * widths * exprel(grid * widths)
    pairs = counts[1:] + counts[:-1]
    share = widths[1:] / (widths[1:] + widths[:-1])
    dispersion = max(1.1, np.sum((counts[1:] - share * pairs) ** 2) / np.sum(pairs * share * (1 - share)))
    seen, exposed = weights @ counts / dispersion + 0.5, exposure @ weights / dispersion
    score = np.log(exposure) @ (weights * counts) / dispersion - seen * np.log(exposed) - grid[:, 0] / 3
    random = np.random.default_rng(seed)
    chosen = random.choice(len(grid), curves, p=softmax(score))
    rates = gammaincinv(seen, random.random(curves)) / exposed[chosen] * random.lognormal(0, 0.4, curves)
    return rates[None], grid[chosen].T, dispersion
