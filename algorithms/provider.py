"""The Processing provider."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core import __version__
from .base import ICONS, USE_NUMBA
from .boundary import Boundary
from .calibratec import CalibrateC
from .categoricalkriging import CategoricalKriging
from .checksetup import CheckSetup
from .classify import Classify
from .cokriging import Cokriging
from .crossvalidate import CrossValidate
from .dataspacing import DataSpacing
from .dck import Dck
from .decluster import Decluster
from .distancefunction import DistanceFunction
from .dkriging import DKriging
from .dvalues import DValues
from .exportgslib import ExportGslib
from .gaussiansimulation import GaussianSimulation
from .idw import Idw
from .importtable import ImportTable
from .indicatorkriging import IndicatorKriging
from .indicatorsimulation import IndicatorSimulation
from .indicatorsummary import IndicatorSummary
from .kriging import Kriging
from .normalscore import NormalScore
from .runpar import RunPar
from .spacinguncertainty import SpacingUncertainty
from .trend import Trend
from .uncertaintyplot import UncertaintyPlot
from .variogram import Variogram
from .variogrammap import VariogramMap
from .weights import Weights

ALGORITHMS = (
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
    RunPar,
    SpacingUncertainty,
    Trend,
    UncertaintyPlot,
    Variogram,
    VariogramMap,
    Weights,
)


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
        if QgsApplication.processingRegistry().providerById(self.id()) is not None:
            for path in sorted((ICONS.parent / "examples/models").glob("*.model3")):
                model = QgsProcessingModelAlgorithm()
                if model.fromFile(str(path)):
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
