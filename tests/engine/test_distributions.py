"""Every distribution against SciPy's law, and its derivatives against those of the law's quantiles."""

import math

import numpy as np
import pytest
from scipy import stats

from qnlang.language.library import LIBRARY
from qnlang.runtime.inputs import Inputs
from tests.engine.rig import program_of, samples_of

DRAWS = 40_000
FOUR_ERRORS = 6e-5
"""The chance of a deviation of four standard errors."""


class HyperExponential:
    def __init__(self, mean, cv):
        p = (1 + math.sqrt((cv * cv - 1) / (cv * cv + 1))) / 2
        self.phases = [(share, stats.expon(scale=mean / (2 * share))) for share in (p, 1 - p)]

    def cdf(self, x):
        return sum(share * phase.cdf(x) for share, phase in self.phases)


def fit(mean, cv, skewness=None):
    """SciPy finds the beta's shapes numerically, so this does not repeat the engine's algebra."""
    from scipy.optimize import fsolve

    if skewness is None or skewness >= 2 * cv:
        return stats.pearson3(skewness or 2 * cv, mean, mean * cv)

    def misses(logs):
        m, v, s = stats.beta(*np.exp(logs)).stats("mvs")
        return math.sqrt(v) / m - cv, s - skewness

    law = stats.beta(*np.exp(fsolve(misses, (0, 1), xtol=1e-12)))
    return stats.beta(*law.args, scale=mean / law.mean())


CONTINUOUS = [
    ("Beta", (1, 4, 2.5, 0.7), lambda lo, hi, a, b: stats.beta(a, b, lo, hi - lo)),
    ("Erlang", (3, 2), lambda mean, k: stats.gamma(2, scale=mean / 2)),
    ("Erlang", (3, 40), lambda mean, k: stats.gamma(40, scale=mean / 40)),
    ("Exponential", (1, 2), stats.expon),
    ("ExtValA", (1, 2), stats.gumbel_r),
    ("ExtValB", (1, 2), stats.gumbel_l),
    ("Fit", (2, 0.6), fit),
    ("Fit", (2, 0.6, 3), fit),
    ("Fit", (2, 0.6, 0.4), fit),
    ("Gamma", (1, 2, 3.5), lambda at, scale, a: stats.gamma(a, at, scale)),
    ("Gamma", (0, 2, 0.6), lambda at, scale, a: stats.gamma(a, at, scale)),
    ("HyperExp", (2, 3), HyperExponential),
    ("InvGauss", (1, 2, 3), lambda at, mean, a: stats.invgauss(mean / a, at, a)),
    ("InvWeibull", (1, 2, 3), lambda at, scale, a: stats.invweibull(a, at, scale)),
    ("Laplace", (1, 2), stats.laplace),
    ("Logistic", (1, 2), stats.logistic),
    ("LogLaplace", (1, 2, 3), lambda at, scale, a: stats.loglaplace(a, at, scale)),
    ("LogLogis", (1, 2, 3), lambda at, scale, a: stats.fisk(a, at, scale)),
    ("LogNormal", (1, 0.5, 0.8), lambda at, mean, sd: stats.lognorm(sd, at, math.exp(mean))),
    ("Normal", (1, 2), stats.norm),
    ("Pareto", (2, 3), lambda least, exponent: stats.pareto(exponent, scale=least)),
    ("Pearson5", (1, 2, 3), lambda at, scale, a: stats.invgamma(a, at, scale)),
    ("Pearson6", (1, 2, 3, 5), lambda at, scale, a, b: stats.betaprime(a, b, at, scale)),
    ("Triangular", (1, 5, 2), lambda lo, hi, mode: stats.triang((mode - lo) / (hi - lo), lo, hi - lo)),
    ("Uniform", (1, 4), lambda lo, hi: stats.uniform(lo, hi - lo)),
    ("Weibull", (1, 2, 0.8), lambda at, scale, a: stats.weibull_min(a, at, scale)),
]

DISCRETE = [
    ("Binomial", (9, 0.3), stats.binom),
    ("Binomial", (5000, 0.02), stats.binom),
    ("DUniform", (-2, 4), lambda lo, hi: stats.randint(lo, hi + 1)),
    ("Geometric", (0.3,), lambda p: stats.geom(p, -1)),
    ("NegBinom", (4, 0.3), stats.nbinom),
    ("Poisson", (2.5,), stats.poisson),
    ("Poisson", (300,), stats.poisson),
]


def draws(name, arguments, count=DRAWS, engine="compiled"):
    """Consecutive draws of one substream, with their derivatives by each argument."""
    keys = tuple(f"ARG{k}" for k in range(len(arguments)))
    params = "".join(f"{key} PARAM {value}\n" for key, value in zip(keys, arguments, strict=True))
    program = program_of(params, [f"{name}(3,{','.join(keys)})"])
    samples = samples_of(program, [0] * count, inputs=Inputs(wrt=keys), engine=engine)
    return samples.values[0, :, 0], samples.slopes[0, :, 0]


def each(cases):
    return pytest.mark.parametrize(("name", "arguments", "law"), cases, ids=[f"{n}{a}" for n, a, _ in cases])


def test_every_distribution_is_covered():
    listed = {routine.name for routine in LIBRARY.values() if routine.family == "distribution"}
    assert listed == {name for name, _, _ in CONTINUOUS + DISCRETE}


@each(CONTINUOUS)
def test_continuous_law_and_its_derivatives(name, arguments, law):
    """For an unbiased path derivative, d/dp E[g(X)] = E[g'(X) dX/dp]. With g = F, the left is -E[dF/dp]."""
    x, slopes = draws(name, arguments)
    cdf = law(*arguments).cdf
    assert stats.kstest(x, cdf).pvalue > FOUR_ERRORS
    step = 1e-6
    density = (cdf(x + step) - cdf(x - step)) / (2 * step)
    for k in range(len(arguments)):
        up, down = (law(*(a + sign * step * (j == k) for j, a in enumerate(arguments))).cdf(x) for sign in (1, -1))
        # Weighting by F (1 - F) tames the ends, where some densities are infinite.
        gaps = (density * slopes[:, k] + (up - down) / (2 * step)) * cdf(x) * (1 - cdf(x))
        assert abs(gaps.mean()) <= 4 * gaps.std() / math.sqrt(len(x)) + 1e-5, f"argument {k + 2}"


@each(DISCRETE)
def test_discrete_law(name, arguments, law):
    x, slopes = draws(name, arguments)
    law = law(*arguments)
    edges = np.unique(law.ppf(np.linspace(0.01, 0.99, 30)))
    edges = edges[law.cdf(edges) < 1]
    expected = np.diff([0, *law.cdf(edges), 1]) * len(x)
    assert stats.chisquare(np.bincount(np.searchsorted(edges, x)), expected).pvalue > FOUR_ERRORS
    assert (x == x.round()).all()
    assert not slopes.any()


@each(CONTINUOUS + DISCRETE)
def test_both_engines_give_the_same_bits(name, arguments, law):
    uncompiled, compiled = (draws(name, arguments, 150, engine) for engine in ("python", "compiled"))
    assert uncompiled[0].tobytes() == compiled[0].tobytes()
    assert uncompiled[1].tobytes() == compiled[1].tobytes()


def test_the_exponential_has_its_tail_and_no_memory():
    """The tail beyond 7.7 and the layers' edges take the ziggurat's rare paths."""
    program = program_of(
        "Law TABLE P$Now,0.25,0.25,40\nGENERATE ,,,1\nASSIGN Now,1\nAgain ASSIGN Before,P$Now\n"
        "ASSIGN Now,(Exponential(1,0,1))\nSAVEVALUE Products+,((P$Now-1)#(P$Before-1))\nSAVEVALUE Far+,(P$Now>9)\n"
        "TABULATE Law\nTEST GE TC$Law,4e6,Again\nTERMINATE 1",
        ["TB$Law", "TD$Law", "X$Far", "X$Products/4e6"],
    )
    mean, deviation, far, correlation = samples_of(program, [1]).values[0, 0]
    assert mean == pytest.approx(1, abs=0.002)
    assert deviation == pytest.approx(1, abs=0.003)
    assert far == pytest.approx(4e6 * math.exp(-9), abs=89)
    assert correlation == pytest.approx(0, abs=0.002)


def test_substreams_are_independent():
    """First draws of neighbouring replications, streams and blocks, where a weak seeding would show."""
    blocks = "SAVEVALUE 1,(Uniform(1,0,1))\nSAVEVALUE 2,(Uniform(1,0,1))\nSAVEVALUE 3,(Uniform(2,0,1))\n"
    program = program_of(f"GENERATE ,,,1\n{blocks}TERMINATE 1", ["X1", "X2", "X3"])
    first, second = (samples_of(program, [1], range(1, DRAWS + 1), seed=seed).values[:, 0] for seed in (1, 2))
    columns = np.column_stack([first, second[:, 0], np.roll(first[:, 0], 1), np.roll(second[:, 0], 1)])
    assert abs(np.corrcoef(columns.T) - np.eye(6)).max() < 4 / math.sqrt(DRAWS)
    assert stats.kstest(first[:, 0], "uniform").pvalue > FOUR_ERRORS
