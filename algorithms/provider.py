"""The Processing provider."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core import __version__
from .base import ICONS, USE_NUMBA
from .checksetup import CheckSetup
from .crossvalidate import CrossValidate
from .dck import Dck
from .dkriging import DKriging
from .dvalues import DValues
from .idw import Idw
from .kriging import Kriging
from .variogram import Variogram
from .variogrammap import VariogramMap
from .weights import Weights

ALGORITHMS = (
    CheckSetup,
    CrossValidate,
    Dck,
    DKriging,
    DValues,
    Idw,
    Kriging,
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
