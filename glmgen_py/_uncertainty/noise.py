"""The noise in a working response: measured from a fit's scores, and drawn anew.

The scores of the rows at one x are summed. The sum at point j is taken to be

    sqrt(V_j^p * level_j) * u_j,

where V_j is its variance under the model, the level changes slowly with j, and u is an
autoregression. The power p is 1 for inverse variances as weights, and 2 for weights that say
nothing of the variance, for an effect that tied rows share, and for large overdispersed counts.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from glmgen_py._selection.autoregression import Autoregression, fit_autoregression
from glmgen_py._support.types import Floats, Ints
from glmgen_py._uncertainty.local_level import first_near_best, gamma_loss, local_level
from glmgen_py._uncertainty.working import Working

_POWERS = (1, 1.25, 1.5, 2)
_STRETCHES = 2**16
_FEWEST_MEMORY_DF = 4.0  # near a unit root S(0) has no bound, but a fit takes only so much of it
_FORGOTTEN = 0.01  # what is left of an autoregression's start when a draw begins
_LONGEST_RUN_IN = 10  # times the number of points
#: Pearson residuals with a smaller root mean square are those of events that the fit all but
#: foretells, as with separated classes. Their pattern is the penalty's, and not the noise's.
_FORETOLD = 0.5
_TIES_DIFFER = 0.01  # each tail of the test that ties vary as much within as between


class NoiseSimulator(NamedTuple):
    point: Ints  # of each row
    weights: Floats  # of each row
    sd: Floats  # of each point's weighted mean, over that of u at innovations of variance 1
    phi: Floats
    run_in: int
    within: Floats | None  # the sd of each row about its point's mean, if there are ties
    df: float  # of the estimated variance of a long mean, as for Student's t

    def draw(self, rng: "np.random.Generator") -> Floats:
        """Noise for each row's working response."""
        noise = _normals(rng, self.run_in + len(self.sd))
        if len(self.phi):
            from scipy.signal import lfilter

            noise = lfilter([1], np.append(1, -self.phi), noise)[self.run_in :]
        noise *= self.sd
        if self.within is None:
            return noise[self.point]
        scatter = self.within * _normals(rng, len(self.point))
        sums, totals = (np.bincount(self.point, w) for w in (self.weights * scatter, self.weights))
        return scatter + (noise - sums / totals)[self.point]


def _normals(rng: "np.random.Generator", count: int) -> Floats:
    """Random signs on a random stretch of one long normal sample. Fresh normals would take a fifth
    of a band's time."""
    sample = _normal_sample(count + _STRETCHES)
    first = rng.integers(_STRETCHES)
    is_positive = np.unpackbits(np.frombuffer(rng.bytes(count // 8 + 1), np.uint8), count=count)
    return sample[first : first + count] * (2 * is_positive.view(np.int8) - 1)


@functools.lru_cache(maxsize=2)
def _normal_sample(count: int) -> Floats:
    sample = np.random.default_rng(0).standard_normal(count)
    return sample / np.sqrt(np.mean(sample**2))


def declared_noise(weights: Floats, point: Ints, sigma: float) -> NoiseSimulator:
    """Independent, with the sd `sigma` at weight 1."""
    sd = sigma / np.sqrt(np.bincount(point, weights))
    within = sigma / np.sqrt(weights) if len(sd) < len(point) else None
    return NoiseSimulator(point, weights, sd, np.zeros(0), 0, within, math.inf)


def measure_noise(
    working: Working, point: Ints, df: float, trend_df: float, within_df: float = 0.0
) -> NoiseSimulator:
    """About a fit with `df` degrees of freedom, of which `trend_df` follow the points' order.

    `point` numbers each row's place in that order, from 0 and without gaps. `within_df` of the
    df go to differences among the rows at one point, and so take nothing from the points' sums.
    """
    rows, counts = len(point), np.bincount(point)
    points, between_df = len(counts), df - within_df
    if df >= rows:
        raise ValueError(
            f"a fit to these {rows} rows has df {df:g}, so its residuals say nothing of the "
            "noise; add data, or lower k"
        )
    modelled = np.bincount(point, working.variance).astype(float)
    sums = np.bincount(point, working.score)
    pearson = sums / np.sqrt(modelled)
    deviation = working.score - working.variance * (sums / modelled)[point]
    scatter = np.bincount(point, deviation**2 / working.variance)
    unit = max(np.abs(pearson).max(), np.sqrt(scatter.max())) or 1.0
    pearson, scatter = pearson / unit, scatter / unit**2
    # A square of a count's Pearson residual has the variance 2 + 1 / V, where a normal's has 2.
    worth = modelled / (modelled + 0.5) if working.is_discrete else np.ones(points)

    is_independent = working.is_discrete and np.sqrt(np.mean(pearson**2)) * unit < _FORETOLD

    def autoregression_under(variance: Floats) -> Autoregression:
        series = pearson * np.sqrt(worth / worth.mean() / np.where(variance > 0, variance, 1))
        return fit_autoregression(series, trend_df, between_df, is_independent)

    spare_between, spare_within = points - between_df, max(rows - points - within_df, 1)
    if _ties_tell_more(np.sum(pearson**2), spare_between, scatter.sum(), spare_within):
        squares = (pearson**2 + scatter) / counts * rows / (rows - df)
        variance, window = _variance_of(squares, modelled, worth * counts)
        process, spare, window = autoregression_under(variance), rows - df, window * rows // points
    else:
        innovations = _whitened(pearson, autoregression_under(np.ones(points)).phi)
        variance, window = _variance_of(innovations**2, modelled, worth)
        process, spare = autoregression_under(variance), spare_between
        variance *= process.covariance[0]
    variance = np.maximum(variance * unit**2, working.is_discrete) * modelled

    share = process.innovation_variance / process.covariance[0] if len(process.phi) else 1.0
    sd = np.sqrt(variance * share) / np.bincount(point, working.weights)
    within = None
    if rows > points:
        within = unit * np.sqrt(scatter.sum() / spare_within * working.variance) / working.weights
    doubt = min(_doubt_of_memory(process) / points, 1 / _FEWEST_MEMORY_DF)
    certainty = 1 / (1 / min(spare, window) + doubt)
    run_in = _run_in(process.phi, points)
    return NoiseSimulator(point, working.weights, sd, process.phi, run_in, within, certainty)


def _ties_tell_more(between: float, between_df: float, within: float, within_df: float) -> bool:
    """Whether most of the evidence lies within the ties, and an F test finds that the sums of
    squares between and within them measure the same variance."""
    from scipy.special import fdtr

    if between_df < 1:
        return True
    if within_df <= between_df or not within > 0:
        return False
    chance = fdtr(between_df, within_df, between / between_df / (within / within_df))
    return bool(_TIES_DIFFER < chance < 1 - _TIES_DIFFER)


def _whitened(series: Floats, phi: Floats) -> Floats:
    """Correlated squares would predict one another, and pass for a changing level."""
    if not len(phi):
        return series
    polynomial, order = np.append(1, -phi), len(phi)
    backwards = np.correlate(series[: 2 * order], polynomial)
    return np.concatenate([backwards, np.convolve(series, polynomial, "valid")])


def _variance_of(squares: Floats, modelled: Floats, worth: Floats) -> tuple[Floats, int]:
    """V^(p - 1) times the level, for the least p that fits; and the level's window."""
    shapes = [(modelled / modelled.max()) ** (power - 1) for power in _POWERS]
    shape = shapes[0]
    if squares.any() and np.ptp(modelled) > 0:
        means = (each * np.average(squares / each, weights=worth) for each in shapes)
        shape = shapes[first_near_best([worth * gamma_loss(squares, mean) for mean in means])]
    level, window = local_level(squares / shape, worth)
    return shape * level, window


def _doubt_of_memory(process: Autoregression) -> float:
    """n / 2 times what the estimation of phi adds to the variance of log S(0).

    S(0) = s^2 / (1 - sum phi)^2, and phi has the covariance s^2 inverse(Gamma) / n.
    """
    from scipy.linalg import solve_toeplitz

    phi, covariance = process
    if not len(phi):
        return 0.0
    of_sum = process.innovation_variance * solve_toeplitz(covariance[:-1], np.ones(len(phi))).sum()
    return float(2 * of_sum / (1 - phi.sum()) ** 2)


def _run_in(phi: Floats, points: int) -> int:
    """How many steps the autoregression takes to forget its start."""
    if not len(phi):
        return 0
    decay = -math.log(np.abs(np.roots(np.append(1, -phi))).max())
    return math.ceil(min(-math.log(_FORGOTTEN) / max(decay, 1e-12), _LONGEST_RUN_IN * points))
