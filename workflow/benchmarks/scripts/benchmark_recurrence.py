"""The Lanczos engine beside bloqade-ppvm, as far as that gets on one core."""

import json
import os
import subprocess
import time

import numpy as np
import pandas as pd

from benchmarks.long_lists import LISTS
from lanczos_pascal import coefficients, save
from lanczos_pascal.api.load_model import repeating_model
from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.tables.stored import described

RING = 42
LIMITS = {"most_seconds": 600, "memory": 16e9, "growth": 1.6}
"""It stops before a step that would pass either limit, if each costs `growth` times the last."""


def on_ring(letters: dict[int, str], shift: int) -> str:
    return "".join(letters.get((site - shift) % RING, "I") for site in range(RING))


with logged() as snakemake:
    model = repeating_model(LISTS["ising_chain"][0])
    hamiltonian = [
        (on_ring({site.x: letter for site, letter in string}, shift), value)
        for string, value in model.hamiltonian.items()
        for shift in range(RING)
    ]
    job = {"hamiltonian": hamiltonian, "observable": on_ring({0: "X"}, 0)}
    answer = subprocess.run(
        snakemake.params.command,
        input=json.dumps(job | LIMITS).encode(),
        env=os.environ | {"RAYON_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        check=True,
    )
    theirs = json.loads(answer.stdout)
    coefficients(model, "o", 20, threads=1)  # compiles
    n, started = len(theirs["b"]), time.process_time()
    b = coefficients(model, "o", n, threads=1).b
    ours = time.process_time() - started
    row = {"n": n, "ppvm (s)": theirs["seconds"][-1], "this engine (s)": ours}
    row["speed-up"] = theirs["seconds"][-1] / ours
    row["largest relative difference"] = abs(np.divide(b, theirs["b"]) - 1).max()
    save(described(pd.DataFrame([row]), "benchmark", settings={"ring": RING}), snakemake.output[0])
