"""The Processing provider."""

from __future__ import annotations

import importlib
from contextlib import suppress

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core import __version__
from .base import ICONS, USE_NUMBA, Algorithm

#: Each id is also its module's name.
ALGORITHMS = [
    "boundary",
    "calibratec",
    "categoricalkriging",
    "checksetup",
    "classify",
    "cokriging",
    "crossvalidate",
    "dataspacing",
    "dck",
    "decluster",
    "distancefunction",
    "dkriging",
    "dvalues",
    "exportgslib",
    "gaussiansimulation",
    "idw",
    "importtable",
    "indicatorkriging",
    "indicatorsimulation",
    "indicatorsummary",
    "kriging",
    "normalscore",
    "runpar",
    "spacinguncertainty",
    "trend",
    "uncertaintyplot",
    "variogram",
    "variogrammap",
    "weights",
]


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
        for name in ALGORITHMS:
            members = vars(importlib.import_module(f".{name}", __package__)).values()
            (algorithm,) = (m for m in members if isinstance(m, type) and Algorithm in m.__bases__)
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
