from __future__ import annotations

import importlib
import platform
import sys
import sysconfig
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import Qgis

from ...core import engine
from ...core.studies.warm_up import compile_all
from ...core.support.threads import core_count, in_background
from ...core.support.version import __version__
from ..framework.base import Algorithm, Family
from ..framework.common import usual_report
from ..framework.job import Job
from ..framework.parameters import Flag, FlagResult
from ..io.page import Page

COMPILE = Flag(
    "COMPILE",
    "Compile everything now",
    "It tests numba, and takes half a minute, once. Otherwise each long job compiles what it "
    "needs.",
    default=True,
)
NUMBA = FlagResult("NUMBA", "numba is in use")


class CheckSetup(Algorithm):
    """Reports the versions in use, and whether numba works.

    Krigbox runs without numba, with the same results, but many times more slowly on large jobs.
    If numba is missing, this says how to install it on this computer without changing the numpy
    that QGIS depends on.
    """

    key = "checksetup"
    title = "Check the setup"
    family = Family.DATA
    guide = "speed"
    keywords = "numba, install, version, speed, diagnose"
    parameters = (
        COMPILE,
        usual_report("The same as the log, as a page."),
        NUMBA,
    )

    def execute(self, job: Job) -> None:
        problem = in_background(engine.numba_problem, job.feedback)
        if problem is None and job[COMPILE]:
            in_background(lambda: compile_all(job.feedback), job.feedback)
        facts = {
            "Krigbox": __version__,
            "QGIS": Qgis.version(),
            "Python": platform.python_version(),
            "System": f"{platform.system()} {platform.machine()}, {core_count()} cores",
            "GDAL": gdal.__version__,
            **{name: _version(name) for name in ("numpy", "scipy", "matplotlib")},
            "Computing with": engine.describe(),
        }
        for name, value in facts.items():
            job.feedback.info(f"{name}: {value}")
        job.set_result(NUMBA, problem is None)

        page = Page("Krigbox setup")
        page.facts(facts)
        advice = [] if problem is None else advice_for(problem, platform.system())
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


def advice_for(problem: str, system: str) -> list[str]:
    """How to get numba working. Lines that start with a space are commands."""
    if "switche" in problem:
        return [
            "To use numba, unset KRIGBOX_NUMBA, and tick it in Settings > Options > Processing > "
            "Providers > Krigbox."
        ]
    # Naming the numpy that is here makes pip choose a numba that suits it, and leave it alone.
    pip = f'-m pip install --user --upgrade numba "numpy=={np.__version__}"'
    prefix = Path(sys.prefix)
    if (prefix / "conda-meta").exists():
        steps = ["In a terminal, run:", f'  conda install -p "{prefix}" --freeze-installed numba']
    elif system == "Windows":
        steps = [
            "Run the OSGeo4W Setup, choose Advanced Install, and add the package python3-numba. "
            "Or open the OSGeo4W Shell from the Start menu and run:",
            f"  python {pip}",
        ]
    elif system == "Darwin":
        program = Path(sys.executable).parent
        places = [program / "bin/python3", program / "python", prefix / "bin/python3"]
        python = next((place for place in places if place.exists()), places[0])
        steps = ["In Terminal, run:", f'  "{python}" {pip}']
    else:
        is_managed = (Path(sysconfig.get_path("stdlib")) / "EXTERNALLY-MANAGED").exists()
        override = " --break-system-packages" if is_managed else ""
        steps = [
            "In a terminal, run (with python3-pip installed):",
            f"  {sys.base_prefix}/bin/python3 {pip}{override}",
            "That writes only to your home folder. Your system's package, often older, works too:",
            "  sudo apt install python3-numba",
        ]
    return ["numba makes large jobs many times faster.", *steps, "Then restart QGIS."]
