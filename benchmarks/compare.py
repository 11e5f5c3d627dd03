"""Times each workload beside its peers, after checking that their results agree.

Usage: compare.py [maps] [defaults] [deposits] [profiles] [WORKLOAD...]; with none of them, all.
"""

import os
import platform
import sys
import tempfile
from importlib.metadata import version

import checkout  # noqa: F401
import waits
from timing import best_time, row
from workloads import WORKLOADS

from krigbox.core.support.threads import core_count

IN_QGIS = {
    "maps": waits.maps,
    "defaults": waits.defaults,
    "deposits": waits.deposits,
    "profiles": waits.profiles,
}


def compare(name):
    workload = WORKLOADS[name]()
    workload.ours()  # compile, and warm the caches
    ours, result = best_time(workload.ours, 3)
    peers = {}
    for peer, call in workload.peers.items():
        peers[peer], theirs = best_time(call, 1)
        workload.check(result, theirs, peer)
        if peers[peer] < 5:
            peers[peer] = min(peers[peer], best_time(call, 2)[0])
        ours = min(ours, best_time(workload.ours, 1)[0])  # machines drift: stay paired
    listed = ", ".join(f"{peer} {seconds:.2f} s" for peer, seconds in peers.items())
    row(name, f"{ours:.2f} s", listed, f"{min(peers.values()) / ours:.1f}×", workload.target)


if __name__ == "__main__":
    wanted = sys.argv[1:] or [*IN_QGIS, *WORKLOADS]
    packages = ("numba", "numpy", "scipy", "krigekit", "boitata")
    print(f"{core_count()} cores, {platform.machine()};", *(f"{p} {version(p)}" for p in packages))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # krigekit leaves files where it runs
        for name in filter(IN_QGIS.__contains__, wanted):
            IN_QGIS[name](folder)
        if workloads := [name for name in wanted if name not in IN_QGIS]:
            row("Workload", "Krigbox", "Peers", "Ratio to the fastest", "Target", is_header=True)
            for name in workloads:
                compare(name)
