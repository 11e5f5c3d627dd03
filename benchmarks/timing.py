"""What the tables share."""

import time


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
