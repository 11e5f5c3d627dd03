"""Times each workload beside its peers, after checking that their results agree."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import checkout  # noqa: F401
from workloads import WORKLOADS

from krigbox.core.support.threads import core_count


def best_time(call, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def map_through_processing():
    """QGIS has a Python of its own, so that process does the timing."""
    command = [os.environ["QGIS_PYTHON"], Path(__file__).with_name("scale.py"), "--map"]
    return float(subprocess.check_output(command))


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
    if name == "processing":
        ours = map_through_processing()
    listed = ", ".join(f"{peer} {seconds:.2f} s" for peer, seconds in peers.items())
    ratio = min(peers.values()) / ours
    print(f"| {name} | {ours:.2f} s | {listed} | {ratio:.1f}× | {workload.target} |", flush=True)


if __name__ == "__main__":
    packages = ("numba", "numpy", "scipy", "krigekit", "boitata", "pykrige")
    print(f"{core_count()} cores, {platform.machine()};", *(f"{p} {version(p)}" for p in packages))
    print("\n| Workload | Krigbox | Peers | Ratio to the fastest | Target |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # krigekit leaves files where it runs
        for name in sys.argv[1:] or WORKLOADS:
            compare(name)
