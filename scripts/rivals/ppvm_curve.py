"""C(t) by truncated Pauli propagation with bloqade-ppvm: JSON in, JSON out.

It runs in an environment of its own, since its requirements clash with Snakemake's.
"""

import json
import sys
import time

import ppvm

job = json.load(sys.stdin)
strings, values = zip(*job["observable"], strict=True)
started = time.perf_counter()
moving = ppvm.PauliSum(strings, len(strings[0]), values, min_abs_coeff=job["threshold"])
fixed, curve = moving.copy(), [1.0]
while len(curve) <= job["steps"] and time.perf_counter() - started < job["most_seconds"]:
    for sites, gates in job["groups"] + job["groups"][::-1]:  # a step of second order
        for name, coupling in gates:
            getattr(moving, name)(*sites, theta=coupling * job["step"], truncate=False)
        moving.truncate()
    curve.append(fixed.overlap(moving) / fixed.overlap(fixed))
json.dump({"curve": curve, "seconds": time.perf_counter() - started}, sys.stdout)
