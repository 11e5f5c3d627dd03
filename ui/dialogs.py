"""Processing's own dialogs: opening one, and offering 3D in it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import qgis.utils
from qgis.core import (
    Qgis,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsWkbTypes,
)
from qgis.gui import QgsMessageBar, QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtWidgets import QDialog, QPushButton, QWidget

from ..algorithms.compat import present
from ..algorithms.framework.common import FIELD, INPUT, USE_Z, Z_FIELD
from ..algorithms.groups import depths
from .forms import DialogForm, Wrapper, layer_in

if TYPE_CHECKING:  # QGIS 4.2 has no such class
    from qgis.gui import QgsProcessingAlgorithmDialogBase as Dialog

_kept: list[Dialog] = []  # Python would forget the class of one that it no longer holds


def has_processing(bar: QgsMessageBar) -> bool:
    """If not, the bar says so."""
    is_on = "processing" in qgis.utils.plugins
    if not is_on:
        bar.pushWarning("Krigbox", "Switch on Processing, in Plugins > Manage and Install Plugins.")
    return is_on


def open_dialog(bar: QgsMessageBar, key: str, parameters: Mapping[str, object]) -> None:
    if not has_processing(bar):
        return
    from processing.tools.general import createAlgorithmDialog

    dialog = createAlgorithmDialog(f"krigbox:{key}", dict(parameters))
    _kept[:] = [*(other for other in _kept if not sip.isdeleted(other)), dialog]
    if isinstance(dialog, QDialog):
        dialog.show()
    else:  # from QGIS 4.2 it is a widget, which this puts in a window or a dock
        dialog.exec()


def dialog_with_offer(algorithm: QgsProcessingAlgorithm, parent: QWidget | None) -> Dialog | None:
    """The usual dialog, for an algorithm that can run in 3D; with None, QGIS makes it itself."""
    if not all(algorithm.parameterDefinition(each.name) for each in (FIELD, USE_Z)):
        return None
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:  # from QGIS 4.2
        return None
    dialog: Dialog = AlgorithmDialog(algorithm, parent=parent)
    _Offer(dialog, dict(getattr(dialog.mainWidget(), "wrappers", {})))
    return dialog


class _Offer(QObject):
    """A line at the top of the dialog, as the parameters for 3D are among the advanced ones."""

    def __init__(self, dialog: Dialog, wrappers: Mapping[str, Wrapper]) -> None:
        super().__init__(dialog)
        self._bar = present(dialog.messageBar())
        self._form = DialogForm(list(wrappers.values()))
        self._notice: QgsMessageBarItem | None = None
        self._shown: depths.Offer | None = None
        self._soon = QTimer(self)  # a new layer resets several fields, one by one
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._follow)
        for parameter in (INPUT, FIELD, Z_FIELD, USE_Z):
            if parameter.name in wrappers:
                wrappers[parameter.name].widgetValueHasChanged.connect(self._follow_soon)
        self._follow_soon()

    def _follow_soon(self, *_: object) -> None:
        self._soon.start(0)

    def _follow(self) -> None:
        offer = _offer_for(self._form.values())
        if offer == self._shown:
            return
        if self._notice is not None and not sip.isdeleted(self._notice):
            self._bar.popWidget(self._notice)
        self._shown, self._notice = offer, None
        if offer is not None:
            button = QPushButton("Make it 3D")
            button.clicked.connect(lambda: self._take(offer))
            self._notice = present(self._bar.createMessage(f"This can be 3D, with {offer}."))
            present(self._notice.layout()).addWidget(button)
            self._bar.pushWidget(self._notice, Qgis.MessageLevel.Info, 0)

    def _take(self, offer: depths.Offer) -> None:
        for parameter, value in offer.settings.items():
            if parameter.name in self._form.settable():
                self._form.set(parameter.name, value)


def _offer_for(values: Mapping[str, object]) -> depths.Offer | None:
    if values.get(Z_FIELD.name) or values.get(USE_Z.name):
        return None
    context = QgsProcessingContext()
    layer = layer_in(values.get(INPUT.name), context)
    if layer is None:
        return None
    has_z = QgsWkbTypes.hasZ(layer.wkbType())
    return depths.offer_for(layer.fields().names(), has_z, str(values.get(FIELD.name) or ""))
