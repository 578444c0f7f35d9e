"""One timed call of `correlate`, in whichever release is on the path: JSON in, JSON out."""

import json
import logging
import resource
import sys
import time

import psutil

import lanczos_pascal as lp

STEPS = 100
WARMING_STRINGS = 1000
KIBIBYTE = 1024

logging.getLogger("lanczos_pascal").setLevel(logging.ERROR)
job = json.load(sys.stdin)
given = job["model"], job["t_max"], job["t_max"] / STEPS
lp.correlate(*given, method="propagation", threads=1, strings=WARMING_STRINGS)
baseline, seconds = psutil.Process().memory_info().rss, []
for _ in range(job["repeats"]):
    started = time.perf_counter()
    curve = lp.correlate(*given, method="propagation", threads=1, strings=job["strings"])
    seconds.append(time.perf_counter() - started)
peak = KIBIBYTE * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
result = {
    "seconds": min(seconds),
    "bytes": (peak - baseline) / job["strings"],
    "band": curve.phi0_error.max(),
    "curve": curve.phi0.tolist(),
}
json.dump(result, sys.stdout)
