"""The Processing provider."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core import __version__
from .boundaries.boundary import Boundary
from .boundaries.calibratec import CalibrateC
from .boundaries.distancefunction import DistanceFunction
from .compat import present
from .data.checksetup import CheckSetup
from .data.decluster import Decluster
from .data.drillholes import Drillholes
from .data.dvalues import DValues
from .data.exportgslib import ExportGslib
from .data.importtable import ImportTable
from .data.normalscore import NormalScore
from .data.runpar import RunPar
from .data.statistics import Statistics
from .data.trend import Trend
from .estimation.autokriging import AutoKriging
from .estimation.cokriging import Cokriging
from .estimation.dck import Dck
from .estimation.dkriging import DKriging
from .estimation.idw import Idw
from .estimation.kriging import Kriging
from .framework.base import ICONS
from .framework.manual import url_of
from .numba_setup.choice import USE_NUMBA
from .probability.categoricalkriging import CategoricalKriging
from .probability.gaussiansimulation import GaussianSimulation
from .probability.indicatorkriging import IndicatorKriging
from .probability.indicatorsimulation import IndicatorSimulation
from .probability.indicatorsummary import IndicatorSummary
from .spacing.classify import Classify
from .spacing.dataspacing import DataSpacing
from .spacing.resources import Resources
from .spacing.spacinguncertainty import SpacingUncertainty
from .spacing.uncertaintyplot import UncertaintyPlot
from .validation.crossvalidate import CrossValidate
from .validation.section import Section
from .validation.swath import Swath
from .validation.weights import Weights
from .variography.variogram import Variogram
from .variography.variogrammap import VariogramMap

ALGORITHMS = (
    AutoKriging,
    Boundary,
    CalibrateC,
    CategoricalKriging,
    CheckSetup,
    Classify,
    Cokriging,
    CrossValidate,
    DataSpacing,
    Dck,
    Decluster,
    DistanceFunction,
    DKriging,
    Drillholes,
    DValues,
    ExportGslib,
    GaussianSimulation,
    Idw,
    ImportTable,
    IndicatorKriging,
    IndicatorSimulation,
    IndicatorSummary,
    Kriging,
    NormalScore,
    Resources,
    RunPar,
    Section,
    SpacingUncertainty,
    Statistics,
    Swath,
    Trend,
    UncertaintyPlot,
    Variogram,
    VariogramMap,
    Weights,
)


def example_models() -> Iterator[QgsProcessingModelAlgorithm]:
    """They can be read only once the algorithms are registered."""
    for path in sorted((ICONS.parent / "examples/models").glob("*.model3")):
        model = QgsProcessingModelAlgorithm()
        if model.fromFile(str(path)):
            model.setHelpContent(
                {**model.helpContent(), "HELP_URL": url_of("tutorial") + "#in-the-modeler"}
            )
            yield model


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "krigbox"

    def name(self) -> str:
        return "Krigbox"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / "krigbox.svg")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if present(QgsApplication.processingRegistry()).providerById(self.id()) is not None:
            for model in example_models():
                self.addAlgorithm(model)

    def load(self) -> bool:
        with suppress(ImportError):  # a script may run without the Processing plugin
            from processing.core.ProcessingConfig import ProcessingConfig, Setting

            ProcessingConfig.settingIcons[self.name()] = self.icon()
            setting = Setting(self.name(), USE_NUMBA, "Use numba where it is installed", True)
            ProcessingConfig.addSetting(setting)
            setting.read()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        with suppress(ImportError, KeyError):
            from processing.core.ProcessingConfig import ProcessingConfig

            ProcessingConfig.removeSetting(USE_NUMBA)
