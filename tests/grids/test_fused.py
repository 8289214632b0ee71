"""fused_lattice and fused_graph against cvxpy and closed forms."""

import pickle

import numpy as np
import pytest
from grid_oracle import edge_penalty, lattice_pairs, optimum, sample
from scipy import sparse

import glmgen_py as gg

LATTICES = [("square", (9, 7)), ("hex", (8, 7)), ("hex", (5, 4)), ("cube", (4, 5, 3))]


def check(fit, y, pairs, edge_weights=1.0, weights=1.0, E=None, c=None):
    """At default settings, for flat y. A NaN node loses its edges."""
    known = ~np.isnan(y)
    edge_weights = edge_weights * known[pairs].all(axis=1)
    assert fit.converged.all()
    for beta, lambda_, height in zip(fit.beta.T, fit.lambda_, fit.objective, strict=True):
        penalty = edge_penalty(len(y), pairs, lambda_ * edge_weights)
        best, least, objective = optimum(y, penalty, weights, E=E, c=c)
        np.testing.assert_array_equal(np.isnan(beta), ~known)
        assert np.abs(beta - best)[known & (weights > 0)].max() < 1e-3 * np.nanstd(y)
        assert height == pytest.approx(objective(np.nan_to_num(beta)), rel=1e-9)
        assert height == pytest.approx(least, rel=2e-6)


def random_graph(size=40, count=90, seed=0):
    rng = np.random.default_rng(seed)
    pairs = np.column_stack(np.triu_indices(size - 2, 1))  # the last two nodes stay alone
    pairs = rng.permuted(rng.permutation(pairs)[:count], axis=1)
    return (
        rng.normal(size=size) + 2 * (np.arange(size) < size / 2),
        pairs,
        rng.uniform(0.1, 2, count),
    )


@pytest.mark.parametrize(("kind", "shape"), LATTICES)
def test_lattices(kind, shape):
    y = sample(shape)
    fit = gg.fused_lattice(y, lambda_=[0.05, 0.4, 30], lattice_type=kind)
    check(fit, y.ravel("F"), lattice_pairs(shape, kind))
    assert (fit.gap <= 1e-6).all()
    np.testing.assert_array_equal(fit.fitted()[..., 1].ravel("F"), fit.beta[:, 1])


@pytest.mark.parametrize(("kind", "shape"), LATTICES)
def test_lattices_with_weights_and_missing_cells(kind, shape):
    rng, y, pairs = np.random.default_rng(0), sample(shape), lattice_pairs(shape, kind)
    weights, edge_weights = rng.uniform(0.2, 3, shape), rng.uniform(0, 2, len(pairs))
    edge_weights[::7], y[1, 2] = 0, np.nan
    fit = gg.fused_lattice(y, weights.ravel("F"), edge_weights, [0.1, 0.8], lattice_type=kind)
    check(fit, y.ravel("F"), pairs, edge_weights, weights.ravel("F"))
    assert (fit.gap <= 1e-6).all()


def test_a_cube_s_slices_may_share_edge_weights():
    y, short = sample((2, 3, 4)), np.linspace(0.1, 2, 3 + 4 + 18)
    full = np.concatenate([np.tile(short[:3], 4), np.tile(short[3:7], 4), short[7:]])
    check(gg.fused_lattice(y, None, short, 0.2), y.ravel("F"), lattice_pairs(y.shape), full)


def test_a_zero_weight_is_filled_in_and_a_missing_one_is_not():
    y, weights = sample((6, 6)), np.ones((6, 6))
    weights[2, 2], weights[4, 1] = 0, np.nan
    fit = gg.fused_lattice(y, weights, lambda_=0.3)
    check(fit, (y + 0 * weights).ravel("F"), lattice_pairs((6, 6)), 1.0, weights.ravel("F"))
    assert np.isnan(fit.gap[0])


@pytest.mark.parametrize("as_matrix", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize(("kind", "shape"), LATTICES)
def test_constraints(kind, shape, as_matrix):
    y = sample(shape) + 5
    E = np.zeros((4, y.size))
    E[0, [0, 9]], E[1], E[2, 11] = (1, -1), 1e4, 1
    E[3] = E[0] + E[2]
    c = np.array([1, 4e4 * y.size, 7, 8])
    fit = gg.fused_lattice(y, lambda_=[0.02, 0.5], E=as_matrix(E), c=c, lattice_type=kind)
    check(fit, y.ravel("F"), lattice_pairs(shape, kind), E=E, c=c)
    np.testing.assert_allclose(E @ fit.beta, np.column_stack([c, c]), rtol=1e-12)
    assert (fit.gap <= 1e-6).all()


@pytest.mark.parametrize("seed", range(3))
def test_graphs(seed):
    y, pairs, edge_weights = random_graph(seed=seed)
    y[3], weights = np.nan, np.linspace(0.5, 2, len(y))
    check(
        gg.fused_graph(y, weights, pairs, edge_weights, [0.05, 0.5]),
        y,
        pairs,
        edge_weights,
        weights,
    )
    E = np.eye(1, len(y), 5) - np.eye(1, len(y), 39)
    check(gg.fused_graph(y, edges=pairs, lambda_=0.3, E=E), y, pairs, E=E, c=0)


def test_every_form_of_a_graph_gives_one_fit():
    y, pairs, e = random_graph()
    expected = gg.fused_graph(y, edges=pairs, edge_weights=e, lambda_=0.3).beta
    directed = sparse.coo_matrix((e, tuple(pairs.T)), shape=(40, 40))
    adjacency = directed + directed.T
    chains = [[a, b, np.nan if a % 2 else -1, 39][: 2 + a % 3] for a, b in pairs]
    chain_weights = [[weight, np.nan, 0, 0][: len(c)] for weight, c in zip(e, chains, strict=True)]
    for fit in (
        gg.fused_graph(y, edges=adjacency, lambda_=0.3),
        gg.fused_graph(y, edges=sparse.csc_array(sparse.tril(adjacency)), lambda_=0.3),
        gg.fused_graph(y, edges=chains, edge_weights=chain_weights, lambda_=0.3),
        gg.fusedGraph(y, None, (pairs + 1).tolist(), edgeWeights=list(e), **{"lambda": 0.3}),
        gg.fused_graph(y, None, np.vstack([pairs, pairs, [[4, 4]]]), np.r_[e, e, 1] / 2, 0.3),
    ):
        np.testing.assert_allclose(fit.beta, expected, atol=1e-3)


def test_a_star_has_a_closed_form():
    leaves = 40_000
    y = np.r_[0, np.resize([-1.0, 1.0], leaves)]
    pairs = np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)])
    fit = gg.fused_graph(y, edges=pairs, lambda_=0.25, n_jobs=2)
    np.testing.assert_allclose(fit.beta[1:, 0], 0.75 * y[1:], atol=1e-4)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_smooth_chain_on_which_the_direct_method_is_slow(weighted):
    y, rng = np.linspace(0, 1, 400) ** 2, np.random.default_rng(0)
    pairs = np.column_stack([np.arange(399), np.arange(1, 400)])
    e, w = (rng.uniform(0.9999, 1, n) if weighted else np.ones(n) for n in (399, 400))
    check(gg.fused_graph(y, w, pairs, e, 10.0), y, pairs, e, w)


def test_one_chain_is_solved_at_once():
    y, order = sample((50,)), np.random.default_rng(0).permutation(50)
    fit = gg.fused_graph(y, edges=[order], lambda_=0.7)
    expected = gg.trendfilter(y[order], k=0, lambda_=0.7)
    np.testing.assert_allclose(fit.beta[order], expected.beta, atol=1e-12)
    assert (fit.iter[0], fit.df[0]) == (1, expected.df[0])


def test_the_ends_of_a_graph_s_path():
    y, pairs, e = random_graph()
    means = np.r_[np.full(38, y[:38].mean()), y[38:]]
    path = gg.fused_graph(y, edges=pairs, edge_weights=e)
    ends = gg.fused_graph(y, edges=pairs, edge_weights=e, lambda_=[np.inf, 1e15, 0])
    assert path.beta.shape == (40, 20) and path.df[0] == 3 and path.df[-1] == 40
    np.testing.assert_allclose(path.beta[:, 0], means, atol=1e-4)
    np.testing.assert_allclose(ends.beta.T, [means, means, y], atol=1e-4)
    np.testing.assert_allclose(gg.fused_graph(y, edges=[], lambda_=1).beta[:, 0], y, atol=1e-14)


@pytest.mark.parametrize("shape", [(1, 1), (1, 6), (6, 1), (1, 6, 1)])
def test_thin_lattices(shape):
    y = sample(shape)
    expected = y.ravel() if y.size == 1 else gg.trendfilter(y.ravel(), k=0, lambda_=0.2).beta[:, 0]
    for edge_weights in (None, 1.0):
        fit = gg.fused_lattice(y, edge_weights=edge_weights, lambda_=0.2)
        np.testing.assert_allclose(fit.beta[:, 0], expected, atol=1e-5)


def test_regions_are_exactly_flat_and_counted():
    y = np.kron([[0, 5], [9, 2]], np.ones((6, 6))) + 0.1 * sample((12, 12))
    fit = gg.fused_lattice(y, lambda_=2)
    assert fit.df[0] == len(np.unique(fit.beta)) == 4


def test_r_s_settings():
    y = sample((12, 11))
    tight = gg.fusedLattice(y, latticeType="square", eps=1e-9, method="dp", **{"lambda": 0.5})
    assert tight.gap[0] <= 1e-12
    for settings in ({"rho": 1e3}, {"rho": 1e-3}, {"beta0": 100 * y}):
        np.testing.assert_allclose(
            gg.fused_lattice(y, lambda_=0.5, **settings).beta, tight.beta, atol=5e-4
        )
    with pytest.warns(gg.ConvergenceWarning, match="max_iter"):
        short = gg.fusedLattice(y, lambda_=0.5, maxIter=2)
    assert not short.converged[0] and "NOT" in repr(short)
    assert 0 < 1 - tight.objective[0] / short.objective[0] <= short.gap[0]


def test_the_fit():
    y = sample((5, 6))
    fit = pickle.loads(pickle.dumps(gg.fused_lattice(y, nlambda=3, lattice_type="hex")))
    assert fit["lambda"][0] == pytest.approx(np.abs(np.cumsum(y, axis=0)).max())
    np.testing.assert_allclose(fit.coef(fit.lambda_[:2].mean())[:, 0], fit.beta[:, :2].mean(axis=1))
    np.testing.assert_allclose(fit.summary().rss, ((fit.beta.T - y.ravel("F")) ** 2).sum(axis=1))
    assert "hex lattice of 5 x 6" in repr(fit)
    assert fit.plot().collections[0].get_array().count() == 2 * y.size
    graph = gg.fused_graph([0, 1, 5], edges=[[0, 1, 2]], lambda_=1)
    np.testing.assert_allclose(graph.plot().lines[1].get_ydata(), [1, 1, 4])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": [1, 2, 3]}, "matrix or a 3-D"),
        ({"lattice_type": "cube"}, "needs y with 3 axes"),
        ({"weights": np.ones((3, 2))}, "weights has shape"),
        ({"edge_weights": [1, 2]}, "has 7 edges"),
        ({"edge_weights": [1, 1, -1, 1, 1, 1, 1]}, r"edge_weights\[2\] is -1"),
        ({"E": np.ones((1, 5))}, "5 columns"),
        ({"E": np.ones((2, 6)), "c": [1, 2]}, "contradicts"),
        ({"E": np.ones((1, 6)), "y": [[1, 2, 3], [np.nan, 5, 6]]}, "column 1 of E"),
        ({"E": np.full((1, 6), np.nan)}, r"E\[0, 0\] is nan"),
        ({"E": np.ones((1, 6)), "lambda_": np.inf}, "must be finite"),
        ({"c": [1]}, "without E"),
        ({"beta0": [1, 2]}, "beta0 has shape"),
        ({"rho": 0}, "rho must be above"),
        ({"method": "fast"}, "method must be"),
        ({"nlambda": 10**12, "lambda_": None}, "limit"),
    ],
)
def test_bad_lattices(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gg.fused_lattice(**{"y": np.ones((2, 3)), "lambda_": 1, **arguments})


@pytest.mark.parametrize(
    ("edges", "edge_weights", "message"),
    [
        (None, None, "edges is needed"),
        ([[0, 1], [1, 4]], None, r"edges\[1\]\[1\] is 4"),
        ([[0, 1.5]], None, "whole numbers"),
        ([[0, 1, 2, 0]], None, "only once"),
        (np.ones((4, 4)), None, "SciPy sparse"),
        ([[0, 1], [1, 2]], [1, 2, 3], "must match edges"),
        ([[0, 1, 2]], [[1, np.nan]], "must be finite"),
        (sparse.eye(3), None, "4 nodes"),
        (-sparse.eye(4, k=1), None, r"edges\[0, 1\] is -1"),
        (sparse.eye(4, k=1) + 2 * sparse.eye(4, k=-1), None, "symmetric"),
        (sparse.eye(4, k=1), [1, 1, 1], "leave out"),
    ],
)
def test_bad_graphs(edges, edge_weights, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gg.fused_graph([1, 2, 3, 4], None, edges, edge_weights, 1.0)
