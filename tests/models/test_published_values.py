import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

import srgm
from srgm.release.targets import times_met

T = np.array([0.01, 0.5, 3, 10, 40])


def test_kimura_1992_worked_example():
    curve = srgm.curve("exponential_s", a=4583.1, p=0.28, b1=0.097440, b2=0.057816)
    assert curve.mean(42) == approx(4140.0, abs=0.05)
    assert curve.remaining([42, 50]) == approx([443.1, 302.5], abs=0.05)
    assert times_met(curve, srgm.Target(0.8, over=0.1))["reliability"] == approx(89.39, abs=0.005)
    assert sum(curve.by_class(42).values()) == approx(4140.0, abs=0.05)
    assert curve.by_class(1e6) == approx({"Easy faults": 0.72 * 4583.1, "Hard faults": 0.28 * 4583.1})


@pytest.mark.parametrize(
    ("h", "g", "times"),
    [
        (0.5, 5, [3.162281, 7.091492, 10.271740, 12.817102]),
        (0.9, 5, [39.716420, 46.680696, 50.345537, 52.934071]),
        (0.537, 0.463, [0.422128, 1.292717, 3.044687, 5.372503]),
        # The last value is by quadrature and by the series. SciPy's hyp2f1 gives a wrong 7.425118 there.
        (0.3, 0.2, [0.116832, 0.672235, 2.241673, 4.535236]),
    ],
)
def test_furuyama_exact_solutions(h, g, times):
    assert srgm.curve("manifold", a=1, b=1, h=h, g=g).mean(times) == approx([0.1, 0.5, 0.9, 0.99], abs=5e-7)


@pytest.mark.parametrize("h", [-20, -1, 0, 0.6, 0.99])
@pytest.mark.parametrize("g", [1e-3, 0.1, 1, 30, 2000])
def test_manifold_solves_its_differential_equation(h, g):
    for x in (0.05, 0.6, 0.999):
        c = (1 - h) / g
        if x**g < 0.9:
            time = sum(x ** (1 - h) * (x**g) ** n / (c + n) for n in range(400))
        else:
            # Over y = x^(1 − h), which removes the singularity at 0.
            time = integrate.quad(
                lambda y, c: 1 / c / -np.expm1(np.log(y) / c), 0, x ** (1 - h), (c,), epsabs=0, limit=200
            )[0]
        assert srgm.curve("manifold", a=1, b=1, h=h, g=g).mean(time) == approx(x, rel=1e-6)


@pytest.mark.parametrize(
    ("key", "params", "distribution"),
    [
        ("exponential", {"b": 0.2}, stats.expon(scale=5).cdf),
        ("delayed_s", {"b": 0.2}, stats.gamma(2, scale=5).cdf),
        ("gamma", {"b": 0.2, "k": 0.7}, stats.gamma(0.7, scale=5).cdf),
        ("weibull", {"b": 0.2, "k": 1.6}, stats.weibull_min(1.6, scale=5).cdf),
        ("lognormal", {"mu": 1.5, "sigma": 2}, stats.lognorm(2, scale=np.exp(1.5)).cdf),
        ("loglogistic", {"b": 0.2, "k": 1.6}, stats.fisk(1.6, scale=5).cdf),
        ("frechet", {"mu": 1.5, "sigma": 2}, stats.invweibull(0.5, scale=np.exp(1.5)).cdf),
        ("pareto", {"b": 0.2, "k": 1.6}, stats.lomax(1.6, scale=5).cdf),
        ("truncated_normal", {"mu": 4, "sigma": 8}, stats.truncnorm(-0.5, np.inf, 4, 8).cdf),
        ("truncated_normal", {"mu": -8000, "sigma": 200}, stats.truncnorm(40, np.inf, -8000, 200).cdf),
        (
            "inflection_s",
            {"b": 0.5, "psi": np.exp(2)},
            lambda t: 1 - stats.logistic(4, 2).sf(t) / stats.logistic(4, 2).sf(0),
        ),
        (
            "truncated_gumbel_max",
            {"mu": 4, "sigma": 3},
            lambda t: 1 - stats.gumbel_r(4, 3).sf(t) / stats.gumbel_r(4, 3).sf(0),
        ),
        ("truncated_gumbel_max", {"mu": -3700, "sigma": 5}, stats.expon(scale=5).cdf),
        ("truncated_gumbel_min", {"b": 0.02, "c": 0.1}, stats.gompertz(0.2, scale=10).cdf),
        ("exponential_s", {"p": 0, "b1": 0.2, "b2": 9}, stats.expon(scale=5).cdf),
        ("exponential_s", {"p": 1, "b1": 9, "b2": 0.2}, stats.gamma(2, scale=5).cdf),
        ("modified_exponential", {"p": 0.3, "b1": 0.2, "b2": 0.2}, stats.expon(scale=5).cdf),
        ("manifold", {"b": 0.2, "h": 0, "g": 1}, stats.expon(scale=5).cdf),
        ("manifold", {"b": 0.2, "h": 0.6, "g": 0.4}, lambda t: (1 - np.exp(-0.2 * t)) ** 2.5),
        ("manifold_1994", {"b": 0.2, "g": 0.4}, lambda t: (1 - np.exp(-0.2 * t)) ** 2.5),
        ("manifold", {"b": 0.2, "h": -0.5, "g": 3}, lambda t: np.tanh(0.1 * t) ** (2 / 3)),
        ("gompertz_curve", {"b": 0.2, "c": 3}, lambda t: np.exp(-3 * np.exp(-0.2 * t))),
        ("logistic_curve", {"b": 0.2, "c": 3}, lambda t: special.expit(0.2 * t - np.log(3))),
        (
            "testing_coverage",
            {"r": 2, "alpha": 0.9, "b": 0.2, "z": 0},
            lambda t: 1 - np.exp(-1.8 * (1 - np.exp(-0.2 * t))),
        ),
    ],
)
def test_curves_match_scipy_and_the_special_cases(key, params, distribution):
    assert srgm.curve(key, a=100, **params).mean(T) == approx(100 * distribution(T), rel=1e-7)


def test_discrete_laws_match_scipy():
    i = np.arange(1, 12)
    assert srgm.curve("geometric", a=1, p=0.2).mean(i) == approx(stats.geom.cdf(i, 0.2))
    assert srgm.curve("negative_binomial", a=1, p=0.2, r=2.5).mean(i) == approx(
        stats.nbinom.cdf(i - 1, 2.5, 0.2)
    )
    assert srgm.curve("discrete_weibull", a=1, p=0.2, k=1.5, period=7).mean(7 * i) == approx(
        1 - 0.8 ** (i**1.5)
    )


def test_binomial_content_has_its_own_variance_and_reliability():
    curve = srgm.curve("geometric", a=400, p=0.1, lines=1000)
    assert curve.variance(5) == approx(stats.binom.var(1000, 0.4 * (1 - 0.9**5)))
    assert curve.reliability(2, 30) == approx(stats.binom.pmf(0, 1000, 0.4 * (0.9**30 - 0.9**32)))


def test_models_without_a_total():
    assert srgm.curve("power_law", beta=0.5, rho=0.04).mean(1) == approx(5)
    assert srgm.curve("logarithmic", m=20, b=0.5).mean(2) == approx(20 * np.log(2))
    assert srgm.curve("power_law", beta=0.5, rho=0.04).remaining(1) == np.inf


def test_the_far_tail_keeps_its_digits():
    assert srgm.curve("exponential", a=100, b=1).between(200, 201) == approx(
        100 * np.exp(-200) * (1 - np.exp(-1)), rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("key", "params", "cause"),
    [
        ("nonesuch", {}, "no model 'nonesuch'"),
        ("exponential", {"a": 1}, "also needs: b"),
        ("exponential", {"a": 1, "b": -1}, "b must be above 0"),
        ("exponential", {"a": 1, "b": 1, "c": 1}, "no parameter 'c'"),
        ("exponential", {"a": 1, "b": 1, "lines": 9}, "discrete models only"),
        ("manifold", {"a": 1, "b": 1, "h": 1, "g": 1}, "h must be below 1"),
        ("modified_exponential", {"a": 1, "p": 0.5, "b1": 1, "b2": 2}, "no greater than b1"),
    ],
)
def test_bad_parameters_are_named(key, params, cause):
    with pytest.raises(ValueError, match=cause):
        srgm.curve(key, **params)
