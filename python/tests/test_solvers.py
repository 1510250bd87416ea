"""The general solver, against optimality conditions and SciPy."""

import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import tvpath


def program(seed):
    """P, q, G, h, A, b, lb and ub, with every kind of bound. The origin is feasible."""
    normal = np.random.default_rng(seed).normal
    root, h = normal(size=(12, 9)), np.array([0.1, np.inf, 0.2, 0.3, 0.1])
    lb, ub = np.full(9, -0.2), np.full(9, 0.3)
    lb[0], ub[1], lb[2], ub[2] = -np.inf, np.inf, 0, 0
    G, A = normal(size=(5, 9)), normal(size=(2, 9))
    return root.T @ root, 9 * normal(size=9), G, h, A, np.zeros(2), lb, ub


@pytest.mark.parametrize("seed", range(10))
def test_the_end_meets_the_conditions_of_optimality(seed):
    P, q, G, h, A, b, lb, ub = program(seed)
    fit = tvpath.solve_qp(P, q, G, h, A, b, lb, ub)
    x = fit.x
    assert fit.status == "optimal"
    assert fit.objective == pytest.approx(x @ P @ x / 2 + q @ x)
    assert_allclose(P @ x + q + G.T @ fit.z + A.T @ fit.y + fit.z_box, 0, atol=1e-8)
    assert_allclose(A @ x, b, atol=1e-9)
    slacks = np.concatenate([h - G @ x, ub - x, x - lb])
    multipliers = np.concatenate([fit.z, fit.z_box.clip(0), (-fit.z_box).clip(0)])
    assert_allclose(np.minimum(slacks, multipliers), 0, atol=1e-9)


@pytest.mark.parametrize("form", ["csr_matrix", "csc_array", "coo_array", "lil_matrix"])
def test_sparse_matrices_give_the_dense_result(form):
    dense = program(0)
    sparse = [getattr(scipy.sparse, form)(each) if each.ndim == 2 else each for each in dense]
    assert_array_equal(tvpath.solve_qp(*sparse).x, tvpath.solve_qp(*dense).x)


def test_other_types_and_shapes():
    twice = scipy.sparse.coo_array(([1, 1, 2], ([0, 0, 1], [0, 0, 1])))
    fit = tvpath.solve_qp(twice, np.array([[-2], [-4]], ">f4"), G=[True, True], h=1, lb=-5)
    assert_allclose(fit.x, [0, 1], atol=1e-12)
    assert_allclose(tvpath.solve_qp(twice, [-2, -4], G=[], h=[]).x, [1, 2])


def test_a_fused_lasso_is_total_variation(noisy):
    signal, rhos = noisy(60), [0, 0.02, 0.3, 50]
    differences = np.diff(np.eye(60), axis=0)
    fit = tvpath.solve_qp(np.eye(60), -signal, A=differences, b=np.zeros(59))
    expected = [tvpath.denoise(signal, rho, tolerance=1e-7).image for rho in rhos]
    assert_allclose(fit.at(rhos), expected, atol=1e-6)
    assert fit.at(0.3).shape == (60,)
    assert [knot.event for knot in fit.knots] == ["hit"] * 59


def test_a_program_without_an_optimum_is_no_error():
    assert tvpath.solve_qp([[1]], [0], lb=1, G=[[1]], h=[0]).status == "infeasible"
    assert tvpath.solve_qp([[0]], [1], ub=0).status == "unbounded"


def test_a_limit_warns_and_ends_the_path():
    with pytest.warns(tvpath.ConvergenceWarning, match="limit"):
        fit = tvpath.solve_qp(np.eye(3), [1, 2, 3], lb=0, max_knots=1)
    assert_allclose(fit.at(0.5), [-0.5, -1.5, -2.5])
    with pytest.raises(ValueError, match="did not reach rho = 9"):
        fit.at(9)
    with pytest.raises(ValueError, match="0 or more"):
        fit.at([0, -1])


def test_doubts_are_warnings():
    with pytest.warns(UserWarning, match="eigenvalue"):
        tvpath.solve_qp([[1, 1 + 1e-5], [1 + 1e-5, 1]], [1, 1], lb=0)


def test_nnls_agrees_with_scipy():
    random = np.random.default_rng(0)
    A, b = np.asfortranarray(random.normal(size=(30, 12))), random.normal(size=30)
    fit, (x, residual) = tvpath.nnls(A, b), scipy.optimize.nnls(A, b)
    assert_allclose(fit.x, x, atol=1e-10)
    assert fit.objective == pytest.approx(residual**2 / 2)
    assert_allclose(fit.at(0), np.linalg.lstsq(A, b, rcond=None)[0])
    assert_array_equal(tvpath.nnls(scipy.sparse.csr_array(A), b).x, fit.x)


def test_nmf_recovers_a_product():
    random = np.random.default_rng(0)
    X = random.random((20, 3)) @ random.random((3, 14))
    fit = tvpath.nmf(X, 3)
    assert min(fit.v.min(), fit.w.min()) >= 0
    assert fit.errors[-1] == pytest.approx(np.linalg.norm(X - fit.v @ fit.w), abs=1e-12)
    assert fit.errors[-1] < 1e-4
    assert_array_equal(pickle.loads(pickle.dumps(fit)).w, fit.w)
    with pytest.warns(tvpath.ConvergenceWarning, match="2 sweeps"):
        assert not tvpath.nmf(X, 3, max_sweeps=2).converged


def test_a_pickled_solution_keeps_its_path():
    fit = tvpath.solve_qp(*program(0))
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.knots == fit.knots
    assert_array_equal(copy.at([0.1, 1, 3]), fit.at([0.1, 1, 3]))


def test_a_curved_path_outlives_its_file(tmp_path):
    file = tmp_path / "disc.toml"
    lines = "format = 1", "variables = ['x']", "minimize = '(x - 4)^2'", "constraints.c = 'x^2<=1'"
    file.write_text("\n".join(lines))
    fit = pickle.loads(pickle.dumps(tvpath.solve_file(file)))
    file.unlink()
    assert_allclose(fit.at([1, 0, 9, 1]), [[2], [4], [1], [2]], atol=1e-8)
    with pytest.raises(FileNotFoundError, match="disc.toml"):
        tvpath.solve_file(file)
    file.write_text("variables = [")
    with pytest.raises(ValueError, match="disc.toml:1"):
        tvpath.solve_file(file)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"P": [[1, 1], [0, 1]]}, ValueError, "not symmetric"),
        ({"P": -np.eye(2)}, ValueError, "not convex"),
        ({"P": [[1, 0], [0, np.nan]]}, ValueError, "P: row 2, column 2"),
        ({"P": np.eye(3)}, ValueError, "P has 3 rows, but q has 2"),
        ({"P": np.zeros((2, 2, 2))}, ValueError, "P must be a matrix"),
        ({"P": scipy.sparse.eye(2) * 1j}, TypeError, "P must be of a real"),
        ({"P": None}, TypeError, "P must be of a real"),
        ({"q": np.eye(2)}, ValueError, "q must be a vector"),
        ({"q": [0, np.nan]}, ValueError, "NaN"),
        ({"q": np.ma.masked_equal([0, 1], 1)}, ValueError, "q has masked"),
        ({"G": np.eye(2)}, ValueError, "G and h"),
        ({"G": np.eye(2), "h": [0, np.nan]}, ValueError, "G2"),
        ({"A": np.eye(3), "b": [0, 0, 0]}, ValueError, "A has 3 columns"),
        ({"lb": [0]}, ValueError, "lb has 1"),
        ({"max_knots": 1.5}, TypeError, "max_knots"),
        ({"time_limit": -1}, ValueError, "time_limit"),
    ],
)
def test_bad_programs_are_refused_with_their_cause(options, error, cause):
    with pytest.raises(error, match=cause):
        tvpath.solve_qp(**{"P": np.eye(2), "q": [0, 0]} | options)


@pytest.mark.parametrize(
    ("X", "rank", "cause"),
    [([[1, -1]], 1, "negative"), (np.eye(2), 3, "rank"), (np.eye(2), -1, "rank"), ([], 1, "X")],
)
def test_bad_factorisations(X, rank, cause):
    with pytest.raises(ValueError, match=cause):
        tvpath.nmf(X, rank)
