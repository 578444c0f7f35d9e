"""One of the longest lists, with the time and the memory that it took."""

import time

from benchmarks.long_lists import LISTS, MEMORY
from lanczos_pascal import coefficients, save
from lanczos_pascal.paper.pipeline.job import logged
from lanczos_pascal.paper.record.timings import peak_memory

with logged() as snakemake:
    model, n = LISTS[snakemake.wildcards.name]
    path = snakemake.output[0]
    started = time.process_time()
    table = coefficients(model, "o", n, output=path, threads=snakemake.threads, memory=MEMORY)
    table.attrs["cpu_seconds"] = time.process_time() - started
    table.attrs["peak_memory_gb"] = peak_memory() / 1e9
    save(table, path)
