"""Parameters as objects: how they are read, and how messages name them."""

import html
import re
import sys
from types import ModuleType

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProperty,
)
from support import ROOT, find, read, xyz
from toolbox import MEUSE, Raster

from krigbox.algorithms.estimation.kriging import Kriging
from krigbox.algorithms.framework.parameters import Parameter
from krigbox.algorithms.groups import indicators, kriging, methods, search
from krigbox.algorithms.groups.kriging_type import TYPE, KrigingType
from krigbox.algorithms.provider import ALGORITHMS
from krigbox.algorithms.validation.crossvalidate import CrossValidate
from krigbox.algorithms.validation.weights import Weights
from krigbox.core.support.settings import Setting


class Verbatim(QgsProcessingFeedback):
    """The log as a user sees it."""

    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushWarning(self, message):
        self.warnings.append(message)


def job_of(kind, **values):
    algorithm = kind()
    algorithm.initAlgorithm()
    return algorithm.new_job(values, QgsProcessingContext(), QgsProcessingFeedback())


def declared(kind):
    return [each for each in kind.parameters if isinstance(each, Parameter)]


def test_values_come_typed_however_they_were_passed():
    job = job_of(Kriging, LOWER="2.5", MAX_POINTS="12", TYPE="2", DISCRETIZATION=[3, 2], UPPER=" ")
    assert (job[kriging.LOWER], job[kriging.UPPER], job[search.MAX_POINTS]) == (2.5, None, 12)
    assert job[TYPE] is KrigingType.LINEAR
    assert job[kriging.DISCRETIZATION] == [3, 2]


def test_one_that_the_algorithm_lacks_is_at_its_default_whatever_was_passed():
    job = job_of(Kriging, ORDER_CORRECTION=False)
    assert job[indicators.ORDER_CORRECTION] is True
    assert not job.given(indicators.ORDER_CORRECTION)


def test_an_options_number_is_that_of_the_algorithms_own_list():
    assert job_of(Weights, METHODS=[6])[methods.METHODS] == [methods.Method.INDICATOR]
    assert job_of(CrossValidate, METHODS=[6])[methods.METHODS] == [methods.Method.LOGNORMAL]


@pytest.mark.parametrize(
    ("algorithm", "name", "number", "message"),
    [
        ("kriging", "TRANSFORM", -1, "TRANSFORM has no option -1. Give one from 0 to 1"),
        ("crossvalidate", "METHODS", 99, "METHODS has no option 99"),
        ("dataspacing", "COUNT", -1, "COUNT cannot be negative"),
        ("gaussiansimulation", "REALISATIONS", -1, "REALISATIONS cannot be negative"),
    ],
)
def test_an_expression_cannot_slip_past_the_limits(run, algorithm, name, number, message):
    output = ".gpkg" if algorithm == "crossvalidate" else ".tif"
    with pytest.raises(QgsProcessingException, match=message):
        run(algorithm, MEUSE, OUTPUT=output, **{name: QgsProperty.fromExpression(str(number))})


def test_an_expression_that_gives_no_least_count_means_one(run):
    given = {**MEUSE, "CELL_SIZE": 200, "RADIUS": 300, "OUTPUT": ".tif"}
    result = run("kriging", given, MIN_POINTS=QgsProperty.fromExpression("0"))
    assert "MIN_POINTS is 0, so its least value, 1, is used." in result.warnings
    np.testing.assert_array_equal(result.raster().values, run("kriging", given).raster().values)


def test_the_cores_warning_names_the_label_and_the_parameter(run):
    table = run.csv(x=[0, 5, 10], y=[0, 0, 0], v=[9, 1, 0])
    given = {"INPUT": table, "FIELD": "v", "VARIOGRAM": "20 Gau(30)", "CELL_SIZE": 1}
    result = run("kriging", given, Verbatim(), OUTPUT=".tif", REPORT=".html")
    remedy = 'Set "Lowest estimate" (LOWER) to 0'
    assert any(remedy in warning for warning in result.warnings)
    assert remedy in html.unescape(result.text())
    assert "`" not in result.text()


@pytest.mark.parametrize(
    ("algorithm", "values", "message"),
    [
        (
            "kriging",
            {"MEAN": 1},
            '"Mean (simple kriging)" (MEAN) is for simple kriging only. Choose that "Kriging type" '
            "(TYPE)",
        ),
        ("kriging", {"Z_MIN": 1}, '"Bottom (3D)" (Z_MIN) is for 3D runs.'),
        ("kriging", {"VARIOGRAM": "x"}, '"Variogram" (VARIOGRAM): Cannot read'),
        ("indicatorkriging", {"VARIOGRAM": "x"}, '"Indicator variograms" (VARIOGRAM): Cannot read'),
    ],
)
def test_an_error_names_them_as_this_algorithms_dialog_does(tmp_path, algorithm, values, message):
    import processing

    given = {**MEUSE, **values, "INPUT": str(MEUSE["INPUT"]), "OUTPUT": str(tmp_path / "a.tif")}
    with pytest.raises(QgsProcessingException, match=re.escape(message)):
        processing.run(f"krigbox:{algorithm}", given)


def test_a_setting_that_the_algorithm_lacks_is_put_in_words():
    naming = job_of(Kriging).naming
    assert naming.worded(f"Set {Setting.ENCODING}; see '`mean`'.") == (
        "Set encoding; see '`mean`'."
    )


def test_every_setting_has_a_parameter_and_no_algorithm_has_two_for_one():
    claimed = set()
    for kind in ALGORITHMS:
        own = [setting for parameter in declared(kind) for setting in parameter.settings]
        assert len(own) == len(set(own)), kind.key
        claimed.update(own)
    assert claimed == set(Setting)


def test_each_algorithm_is_in_its_groups_folder_under_its_id():
    for kind in ALGORITHMS:
        assert kind.__module__ == f"krigbox.algorithms.{kind().groupId()}.{kind.key}"


def test_the_estimator_of_the_manual_is_whole(tmp_path, monkeypatch, path):
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    files = re.findall(r"```python\n# (\S+)\.py\n(.*?)```", page, re.S)
    assert [name.partition("/")[0] for name, _ in files] == ["core", "algorithms"]
    for name, code in files:
        module = ModuleType("krigbox." + name.replace("/", "."))
        module.__package__ = module.__name__.rpartition(".")[0]
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(code, vars(module))

    values = {"INPUT": str(find("meuse.csv")), "FIELD": "zinc", "CELL_SIZE": 200, "PERCENTILE": 75}
    values.update(MAX_POINTS=5, RADIUS=500, OUTPUT=str(tmp_path / "map.tif"))
    values.update(REPORT=str(tmp_path / "report.html"))
    algorithm = module.Percentile().create()
    log = Verbatim()
    results, is_done = algorithm.run(values, QgsProcessingContext(), log)
    assert is_done
    assert any("have too few samples in reach" in warning for warning in log.warnings)
    assert "Cross-validation" in (tmp_path / "report.html").read_text("utf-8")

    raster, meuse = Raster(results["OUTPUT"]), read("meuse.csv")
    for row, column in np.ndindex(raster.values.shape):
        lags = xyz(meuse, ["x", "y"]) - (raster.x[column], raster.y[row])
        distances = np.linalg.norm(lags, axis=1)
        near = [n for n in np.argsort(distances)[:5] if distances[n] <= 500]
        expected = np.percentile(meuse["zinc"][near], 75) if near else np.nan
        assert raster.values[row, column] == pytest.approx(expected, 1e-6, nan_ok=True)


def test_a_command_for_windows_has_double_quotes():
    from krigbox.algorithms.framework.recording import quoted

    assert quoted("VARIOGRAM=1 Sph(9) & more", True) == '"VARIOGRAM=1 Sph(9) & more"'
    assert quoted("A=C:\\my data\\", True) == '"A=C:\\my data\\\\"'
    assert quoted('A=say "x"', True) == '"A=say ""x"""'


def test_no_label_is_a_bare_symbol():
    algorithms = QgsApplication.processingRegistry().providerById("krigbox").algorithms()
    labels = {each.description() for own in algorithms for each in own.parameterDefinitions()}
    assert [label for label in labels if len(label) < 4] == []
