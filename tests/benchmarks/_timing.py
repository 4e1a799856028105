import statistics
import time


def times(function, repeats):
    """Of each run, in seconds."""
    taken = []
    for _ in range(repeats):
        began = time.perf_counter()
        function()
        taken.append(time.perf_counter() - began)
    return taken


def seconds(function, repeats=1):
    return statistics.median(times(function, repeats))
