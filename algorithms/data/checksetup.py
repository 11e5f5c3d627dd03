from __future__ import annotations

import importlib
import platform
import sysconfig
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import Qgis

from ...core import engine
from ...core.engine.availability import why_switched_off
from ...core.support.threads import core_count, in_background
from ...core.support.version import __version__
from ..framework.base import Algorithm, Family
from ..framework.common import usual_report
from ..framework.job import Job
from ..framework.parameters import Flag, FlagResult
from ..io.page import Page
from ..numba_setup.choice import follow_setup
from ..numba_setup.processes import find_python

COMPILE = Flag(
    "COMPILE",
    "Compile everything now",
    "It waits until every numba kernel is compiled and tested, which takes a minute or two, once. "
    "Otherwise it waits for the first, and the rest follow in the background.",
    default=True,
)
NUMBA = FlagResult("NUMBA", "numba is in use")


class CheckSetup(Algorithm):
    """Reports the versions in use, and whether numba works.

    Krigbox runs without numba, with the same results, but several times more slowly on large
    jobs. This tries numba in a separate process, so that a faulty one cannot harm QGIS. If numba
    is missing, it says how to install it without changing the numpy that QGIS depends on.
    """

    key = "checksetup"
    title = "Check the setup"
    family = Family.DATA
    guide = "numba"
    keywords = "numba, install, version, speed, diagnose"
    parameters = (
        COMPILE,
        usual_report("The same as the log, as a page."),
        NUMBA,
    )

    def execute(self, job: Job) -> None:
        _await_trial(job)
        computing_with = in_background(engine.describe, job.feedback)
        problem = engine.numba_problem()
        facts = {
            "Krigbox": __version__,
            "QGIS": Qgis.version(),
            "Python": platform.python_version(),
            "System": f"{platform.system()} {platform.machine()}, {core_count()} cores",
            "GDAL": gdal.__version__,
            **{name: _version(name) for name in ("numpy", "scipy", "matplotlib")},
            "Computing with": computing_with,
        }
        for name, value in facts.items():
            job.feedback.info(f"{name}: {value}")
        job.set_result(NUMBA, problem is None)

        page = Page("Krigbox setup")
        page.facts(facts)
        advice = [] if problem is None else _advice()
        for line in advice:
            job.feedback.info(line)
            if line.startswith(" "):
                page.code(line.strip())
            else:
                page.paragraph(line)
        page.write(job)


def _version(module: str) -> str:
    try:
        return str(importlib.import_module(module).__version__)
    except ImportError:
        return f"missing: install python3-{module} the way you installed QGIS"


def _await_trial(job: Job) -> None:
    trial = follow_setup()
    if trial is not None and not why_switched_off():
        job.feedback.info(
            "Trying numba in a separate process. The first time takes a minute or two."
        )
        trial.run(job.feedback, to_the_end=job[COMPILE])


def _advice() -> list[str]:
    """How to get numba working. Lines that start with a space are commands."""
    if why_switched_off():
        return [
            "To use numba, unset KRIGBOX_NUMBA, and tick it in Settings > Options > Processing > "
            "Providers > Krigbox."
        ]
    # Naming the numpy that is here makes pip choose a numba that suits it, and leave it alone.
    pip = f'-m pip install --user --upgrade numba "numpy=={np.__version__}"'
    if (Path(sysconfig.get_path("stdlib")) / "EXTERNALLY-MANAGED").exists():
        pip += " --break-system-packages"
    python = str(find_python() or "python").replace("pythonw.exe", "python.exe")
    return [
        "numba makes large jobs several times faster. To install it in your QGIS profile, choose "
        "Plugins > Krigbox > Speed up with numba.",
        "On a computer without QGIS's window, this installs it in your home folder instead:",
        f'  "{python}" {pip}',
    ]
