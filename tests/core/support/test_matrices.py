import os
import subprocess
import sys
from ctypes.util import find_library

import numpy as np
import pytest
from support import ROOT

from krigbox.core.support import blas_threads, matrices, stacks
from krigbox.core.support.feedback import Feedback
from krigbox.core.support.threads import in_parallel


@pytest.mark.parametrize("shape", [(5, 7, 3), (1, 7, 3), (5, 1, 1), (5, 0, 3), (0, 7, 3)])
def test_the_way_round_gives_the_same_product_in_any_layout(monkeypatch, shape):
    monkeypatch.setattr(matrices, "is_numpy_diverted", lambda: True)
    monkeypatch.setattr(matrices, "_WORTH_A_CALL", 1)
    rng = np.random.default_rng(0)

    def layouts(rows, columns):
        wide = rng.random((rows, columns + 2))
        return wide[:, :columns], wide[:, :columns].copy(), rng.random((columns, rows)).T

    for a in layouts(*shape[:2]):
        for b in layouts(*shape[1:]):
            np.testing.assert_allclose(matrices.product(a, b), np.einsum("ij,jk", a, b))


def test_stacks_are_multiplied_matrix_by_matrix(monkeypatch):
    monkeypatch.setattr(matrices, "is_numpy_diverted", lambda: True)
    a, b = np.random.default_rng(0).random((2, 6, 30, 30))
    for left, right in ((a, b), (a[::-2, 1:], b[::2].swapaxes(1, 2)), (a[..., ::2], b[:, ::2])):
        np.testing.assert_allclose(matrices.product(left, right), left @ right)
    with pytest.raises(ValueError, match="cannot be multiplied"):
        matrices.product(a, b[1:])


def test_the_triangular_routines_equal_numpys():
    rows = np.random.default_rng(0).random((9, 7))
    matrix = rows.T @ rows
    factor = matrix.copy()
    assert matrices.factorise(factor)
    np.testing.assert_allclose(np.tril(factor), np.linalg.cholesky(matrix))
    matrices.invert_lower(factor)
    whitened = rows.copy()
    matrices.multiply_lower(whitened, factor)
    np.testing.assert_allclose(whitened, np.linalg.solve(np.linalg.cholesky(matrix), rows.T).T)
    assert not matrices.factorise(-matrix)
    with pytest.raises(ValueError, match="row after row"):
        matrices.multiply_lower(np.asfortranarray(rows), factor)


def test_small_matrices_are_factorised_side_by_side():
    rows = np.random.default_rng(0).random((4, 9, 6))
    squares, right = rows.swapaxes(1, 2) @ rows, rows[:, :1]
    squares[3] *= -1
    stack = np.concatenate([squares, right], axis=1).transpose(1, 2, 0).copy()
    stacks.factorise(stack)
    solution = stacks.unwhiten(stack, stack[6]).T
    np.testing.assert_allclose(
        solution[:3], np.linalg.solve(squares, right.swapaxes(1, 2))[:3, :, 0]
    )
    assert np.isnan(solution[3]).all()


def test_blas_has_one_thread_while_ours_run_and_its_own_again_after():
    controls = blas_threads.controls() or pytest.skip("this BLAS is not OpenBLAS")
    usual = [control.get() for control in controls]

    def counts(_):
        return {control.get() for control in controls}

    try:
        for control in controls:
            control.set(2)
        with blas_threads.one_blas_thread():
            assert list(in_parallel(counts, [(0, 0)], 2, Feedback())) == [(0, {1})]
            assert counts(None) == {1}
        assert counts(None) == {2}
    finally:
        for control, count in zip(controls, usual):
            control.set(count)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shares names between libraries")
@pytest.mark.parametrize("is_first", [False, True])
def test_gsl_is_noticed_only_where_it_comes_first(is_first):
    library = find_library("gslcblas") or pytest.skip("GSL, which QGIS brings, is absent")
    program = "from core.support.matrices import is_numpy_diverted; print(is_numpy_diverted())"
    environment = {**os.environ, "LD_PRELOAD": library if is_first else ""}
    said = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, env=environment)
    assert said.decode().strip() == str(is_first)
