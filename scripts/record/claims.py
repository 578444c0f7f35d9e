"""The paper's claims beside this run's findings."""

from pathlib import Path

from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.paper.record.claims import claims_table
from lanczos_pascal.paper.record.pages import save_claims

with logged() as snakemake:
    folder = Path(snakemake.output[0]).parent
    save_claims(claims_table(folder, **snakemake.params.runs), folder)
