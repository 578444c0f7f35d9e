# Speed and accuracy, measured. A timed job takes all cores, so that it runs alone.

BENCHMARKS = "results/benchmarks"
BENCHMARK_MODEL = PLAN.lanczos["fast_mode"]["model"]


rule benchmark_engine:
    """The Lanczos engine beside pauliengine, and its time per term."""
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
        code=code_of("benchmark_engine"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("benchmark_engine")


rule benchmark_step:
    """One Chebyshev step beside a streaming pass and QuSpin."""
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
        code=code_of("benchmark_step"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("benchmark_step")


rule benchmark_jobs:
    """Each kind of heavy job beside the first release."""
    output:
        f"{BENCHMARKS}/jobs.parquet",
    log:
        f"{BENCHMARKS}/logs/benchmark_jobs.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_jobs.tsv"
    conda:
        CONDA
    threads: lambda wildcards: workflow.cores
    resources:
        mem_mb=10000,
        disk_mb=100,
        runtime=60,
    params:
        cases={case: PLAN.lanczos[case] for case in ("fast_mode", "slow_mode", "energy_current")},
        code=[code_of(name) for name in ("benchmark_jobs", "coefficients", "whole_space")],
    message:
        "{rule}: {output[0]}"
    script:
        script_of("benchmark_jobs")


rule benchmark_closure:
    """The refined closure on cases that did not guide its design."""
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
    params:
        code=code_of("benchmark_closure"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("benchmark_closure")


rule benchmark_report:
    """The tables as Markdown."""
    input:
        rules.benchmark_engine.output,
        rules.benchmark_step.output,
        rules.benchmark_jobs.output,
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
    params:
        code=code_of("benchmark_report"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("benchmark_report")
