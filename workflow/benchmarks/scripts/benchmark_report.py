"""The benchmark tables as Markdown."""

from pathlib import Path

from benchmarks.markdown import as_markdown
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.runtime.files import replacing
from lanczos_pascal.tables.stored import FORMAT_VERSION
from lanczos_pascal.version import __version__

with logged() as snakemake, replacing(Path(snakemake.output[0])) as path:
    lines = [f"<!-- format version {FORMAT_VERSION}, lanczos-pascal {__version__} -->"]
    for name, table in zip(snakemake.input, tables(snakemake.input), strict=True):
        lines += ["", f"## {Path(name).stem}", "", as_markdown(table)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
