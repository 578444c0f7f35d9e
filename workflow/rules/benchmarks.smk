# Speed and accuracy, measured. A timed job takes all cores, so that it runs alone.

BENCHMARKS = "results/benchmarks"
BENCHMARK_MODEL = PLAN.lanczos["fast_mode"]["model"]


rule benchmark_engine:
    """The Lanczos engine beside pauliengine, and its time per term."""
    input:
        code=LANCZOS_CODE,
    output:
        f"{BENCHMARKS}/engine.parquet",
    log:
        f"{BENCHMARKS}/logs/benchmark_engine.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_engine.tsv"
    conda:
        CONDA
    threads: lambda wildcards: workflow.cores
    resources:
        mem_mb=4000,
        disk_mb=100,
        runtime=30,
    params:
        model=BENCHMARK_MODEL,
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/benchmark_engine.py"


rule benchmark_step:
    """One Chebyshev step beside a streaming pass and QuSpin."""
    input:
        code=TYPICALITY_CODE,
    output:
        f"{BENCHMARKS}/step.parquet",
    log:
        f"{BENCHMARKS}/logs/benchmark_step.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_step.tsv"
    conda:
        CONDA
    threads: lambda wildcards: workflow.cores
    resources:
        mem_mb=6000,
        disk_mb=100,
        runtime=30,
    params:
        model=BENCHMARK_MODEL,
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/benchmark_step.py"


rule benchmark_closure:
    """The refined closure on cases that did not guide its design."""
    input:
        code=CLOSURE_CODE,
    output:
        f"{BENCHMARKS}/closure.parquet",
    log:
        f"{BENCHMARKS}/logs/benchmark_closure.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_closure.tsv"
    conda:
        CONDA
    threads: lambda wildcards: workflow.cores
    resources:
        mem_mb=4000,
        disk_mb=100,
        runtime=120,
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/benchmark_closure.py"


rule benchmark_report:
    """The three tables as Markdown."""
    input:
        rules.benchmark_engine.output,
        rules.benchmark_step.output,
        rules.benchmark_closure.output,
    output:
        f"{BENCHMARKS}/report.md",
    log:
        f"{BENCHMARKS}/logs/benchmark_report.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_report.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/benchmark_report.py"
