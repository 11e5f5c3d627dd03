"""What a file format can hold, and what replacing a file of it would lose."""

from __future__ import annotations

import shutil
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...core.support.errors import Cancelled, KrigboxError, require
from ...core.support.feedback import Feedback
from . import packages, raster_files, sidecars, transfers, vector_files
from .address import PACKAGES, Address, Content
from .gdal_errors import checked
from .staging import has_room, let_go

_WITH_SHEETS = (".xlsx", ".ods", ".kml", ".kmz", ".gml", ".gpx")  # several layers, no transactions


def try_out(
    address: Address, staged: Path, feedback: Feedback, crs: Crs | None = None, bands: int = 1
) -> list[str]:
    """Write a small file in an output's format, beside `staged`, and refuse it if that fails.

    Returns the names of the other files that came with it, except for a projection.
    """
    is_raster = address.content is Content.RASTER
    trial = staged.with_name("trial~") / Path(address.text).name
    is_known = raster_files.is_tiff(trial) if is_raster else address.suffix == ".gpkg"
    if is_known or address.content is Content.DOCUMENT:
        return []
    trial.parent.mkdir()
    try:
        if is_raster:
            projection = (Crs("EPSG:32632") if crs is None else crs).toWkt()
            raster_files.rehearse(trial, bands, projection, feedback)
        else:
            vector_files.rehearse(trial, address.content is Content.SHAPES, feedback)
        if address.remapping is not None:
            transfers.require_appendable(trial)
        others = set(trial.parent.iterdir()) - {trial, trial.with_suffix(sidecars.PROJECTION)}
        return sorted(file.name for file in others)
    except Cancelled:
        raise
    except KrigboxError as error:
        let_go(error)
        problem = f"{error}. Use {'.tif' if is_raster else '.gpkg or .csv'}."
        if not has_room(trial.parent):
            problem = f"cannot write {address.text}. Check that the disk is not full."
        raise KrigboxError(f"{address.parameter}: {problem}") from None
    finally:
        shutil.rmtree(trial.parent, ignore_errors=True)


def require_no_other_layers(address: Address) -> None:
    """Refuse to replace a file that holds more than one result."""
    path, name = Path(address.text), address.parameter
    if address.suffix in PACKAGES and packages.is_package(path):
        require(not packages.table_for(address, path), f"{name}: {path} has gained other layers.")
    elif address.suffix in _WITH_SHEETS and path.is_file():
        count = _layer_count(path)
        require(
            count <= 1,
            f"{name}: {path.name} holds {count} layers or sheets, and would lose them. "
            "Choose another name.",
        )


def states(projection: Path, crs: Crs) -> bool:
    """Whether a .prj file, or its absence, means this CRS."""
    if not projection.is_file():
        return not crs.isValid()
    stated = Crs.fromWkt(projection.read_text("utf-8", "replace"))
    return not crs.isValid() or stated == crs or stated.toProj() == crs.toProj()


def _layer_count(path: Path) -> int:
    try:
        with checked("", ""):
            dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
            return 0 if dataset is None else int(dataset.GetLayerCount())
    except KrigboxError:  # it is not what its name says
        return 0
