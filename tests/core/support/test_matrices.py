import os
import subprocess
import sys
from ctypes.util import find_library

import numpy as np
import pytest
from support import ROOT

from krigbox.core.support import matrices


@pytest.mark.parametrize("shape", [(5, 7, 3), (1, 7, 3), (5, 1, 1), (5, 0, 3), (0, 7, 3)])
def test_the_way_round_gives_the_same_product_in_any_layout(monkeypatch, shape):
    monkeypatch.setattr(matrices, "is_numpy_diverted", lambda: True)
    rng = np.random.default_rng(0)

    def layouts(rows, columns):
        wide = rng.random((rows, columns + 2))
        return wide[:, :columns], wide[:, :columns].copy(), rng.random((columns, rows)).T

    for a in layouts(*shape[:2]):
        for b in layouts(*shape[1:]):
            np.testing.assert_allclose(matrices.product(a, b), np.einsum("ij,jk", a, b))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shares names between libraries")
@pytest.mark.parametrize("is_first", [False, True])
def test_gsl_is_noticed_only_where_it_comes_first(is_first):
    library = find_library("gslcblas") or pytest.skip("GSL, which QGIS brings, is absent")
    program = "from core.support.matrices import is_numpy_diverted; print(is_numpy_diverted())"
    environment = {**os.environ, "LD_PRELOAD": library if is_first else ""}
    said = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, env=environment)
    assert said.decode().strip() == str(is_first)
