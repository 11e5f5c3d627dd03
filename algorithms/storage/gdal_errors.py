"""GDAL's failures as our own, whether or not another plugin has switched its exceptions on."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from osgeo import gdal, ogr

from ...core.support.errors import KrigboxError

# That switch is global, so it is not ours to set.
warnings.filterwarnings("ignore", r"Neither \w+\.UseExceptions", FutureWarning)


@contextmanager
def checked(doing: str, remedy: str) -> Iterator[None]:
    """Raise if GDAL reports a failure in this block."""
    failures = []

    def record(level: int, _: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(record)
    try:
        # As exceptions, failures on closing a file would be lost. From GDAL 3.7 one thread can
        # do without them.
        with ExitStack() as stack:
            if hasattr(gdal, "ExceptionMgr"):
                stack.enter_context(gdal.ExceptionMgr(useExceptions=False))
                stack.enter_context(ogr.ExceptionMgr(useExceptions=False))
            yield
    except RuntimeError as error:
        failures.append(str(error))
    except AttributeError:  # GDAL returned None, and has said why
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise KrigboxError(f"{doing}: {failures[0].rstrip('. ')}. {remedy}")


@contextmanager
def opening_layers() -> Iterator[None]:
    """Keep GDAL from printing while QGIS opens layers. One that fails is then simply not valid.

    QGIS stretches a raster's first bands as it opens it, and GDAL calls an empty band an error,
    although the lowest levels of a block model often are.
    """
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()
