"""Times SciPy's real FFT pair for the `grid` benchmark.

Usage: fft_scipy.py THREADS POINTS... Prints the least seconds of a pair: CPU time on one thread, wall time on more.
"""

import sys
import time

import numpy as np
import scipy.fft


def seconds_per_pair(shape: tuple[int, ...], threads: int) -> float:
    clock = time.process_time if threads == 1 else time.perf_counter
    values = np.random.default_rng(0).random(shape)
    times: list[float] = []
    while len(times) < 10 or sum(times) < 1.0:
        start = clock()
        spectrum = scipy.fft.rfftn(values, workers=threads)
        scipy.fft.irfftn(spectrum, shape, workers=threads, overwrite_x=True)
        times.append(clock() - start)
    return min(times)


if __name__ == "__main__":
    print(seconds_per_pair(tuple(int(points) for points in sys.argv[2:]), int(sys.argv[1])))
