"""What the tables share."""

import cProfile
import pstats
import time
from pathlib import Path
from unittest import mock


def best_time(call, repeats):
    """The least seconds, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def row(*cells, is_header=False):
    line = f"| {' | '.join(cells)} |"
    print(f"\n{line}\n{'| --- ' * len(cells)}|" if is_header else line, flush=True)


def shares(call):
    """Where a warm call spends its time, with all of its work on one thread."""

    def in_turn(work, items, *_, **__):
        return ((tag, work(item)) for tag, item in items)

    profiler = cProfile.Profile()
    with mock.patch("krigbox.core.support.threads._on_threads", in_turn):
        call()
        profiler.runcall(call)
    own = {place: times[2] for place, times in pstats.Stats(profiler).stats.items()}
    total, largest = sum(own.values()), sorted(own, key=own.get, reverse=True)[:6]
    parts = [f"{Path(p[0]).stem} {p[2]} {own[p] / total:.0%}" for p in largest]
    return f"{total:.2f} s: {', '.join(parts)}"
