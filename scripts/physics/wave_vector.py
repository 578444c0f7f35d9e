"""The amplitudes φ_n(t) of the plain Krylov chain."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from lanczos_pascal import read_coefficients
from lanczos_pascal.closure.paper import paper_verdict
from lanczos_pascal.closure.pascal import chain_amplitudes
from lanczos_pascal.paper.pipeline.job import logged, save_derived

with logged() as snakemake:
    source = read_coefficients(snakemake.input.b[0])
    times = np.array(snakemake.params.times, float)
    b = source.b.to_numpy()
    sites = list(range(len(source) + 1))
    table = pd.MultiIndex.from_product([sites, times], names=["n", "t"]).to_frame(index=False)
    table["phi"] = chain_amplitudes(b, times, sites).ravel()
    verdict = asdict(paper_verdict(b))
    save_derived(table, "wave_vector", snakemake.output[0], source, {"times": times}, **verdict)
