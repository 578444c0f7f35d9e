"""The Lanczos recurrence with bloqade-ppvm, on one string of each set of translates.

JSON in, JSON out. For a real H, each step turns the parity of the number of Y, so all of
i[H, O_n] lies outside the strings of O_n, and is what ppvm calls their leakage.
"""

import json
import resource
import sys
import time

import numpy as np
import ppvm

job = json.load(sys.stdin)
ring = len(job["observable"])
liouvillian = ppvm.Lindbladian(ring, [tuple(term) for term in job["hamiltonian"]])
translations = ppvm.TranslationGroup.chain_1d(ring)
current = np.array([["IXZY".index(letter) for letter in job["observable"]]], np.uint8), np.ones(1)
previous = (current[0][:0], np.ones(0))
b = [0.0]
seconds = [0.0]
started = time.process_time()
while seconds[-1] * job["growth"] < job["most_seconds"]:
    if 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * job["growth"] > job["memory"]:
        break
    strings, values = liouvillian.leakage_arr(*current)
    strings, values = ppvm.canonicalize_basis_arr(
        np.vstack([strings, previous[0]]), np.append(values, b[-1] * previous[1]), translations
    )
    b.append(float(np.linalg.norm(values)))
    kept = abs(values) > 1e-14 * b[-1]
    previous, current = current, (strings[kept], values[kept] / b[-1])
    seconds.append(time.process_time() - started)
json.dump({"b": b[1:], "seconds": seconds[1:]}, sys.stdout)
