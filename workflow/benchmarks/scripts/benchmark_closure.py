"""The refined closure on the corpus: each case, and each family."""

import pandas as pd

from benchmarks.closure_scores import cases, score, summary
from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.tables.stored import described

with logged() as snakemake:
    scores = pd.DataFrame(map(score, cases(tables(snakemake.input))))
    save(described(summary(scores), "benchmark"), snakemake.output.families)
    save(described(scores, "benchmark"), snakemake.output.cases)
