# The Lanczos engine, the closure and typicality, measured. A timed job takes all cores, so that it runs alone.

BENCHMARK_MODEL = PLAN.lanczos["fast_mode"]["model"]


rule long_list:
    """One of the longest lists. The tables are in the repository."""
    output:
        "results/long_lists/{name}.parquet",
    log:
        f"{BENCHMARKS}/logs/long_list/{{name}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/long_list/{{name}}.tsv"
    conda:
        CONDA
    threads: all_cores
    resources:
        mem_mb=20000,
        disk_mb=40000,
        runtime=120,
    message:
        "{rule}: {output[0]}"
    script:
        script_of("long_list")


rule long_lists:
    """All of the longest lists."""
    input:
        long_list_files,
    localrule: True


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
    threads: all_cores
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


rule benchmark_guard:
    """The share of the engine's work that goes into guarding against rounding."""
    output:
        f"{BENCHMARKS}/guard.parquet",
    log:
        f"{BENCHMARKS}/logs/benchmark_guard.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_guard.tsv"
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        disk_mb=100,
        runtime=20,
    params:
        cases={case: PLAN.lanczos[case] for case in PAPER_CASES},
        transport=PLAN.transport,
        code=code_of("benchmark_guard"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("benchmark_guard")


rule benchmark_recurrence:
    """The Lanczos engine beside bloqade-ppvm."""
    output:
        f"{BENCHMARKS}/recurrence.parquet",
    log:
        f"{BENCHMARKS}/logs/benchmark_recurrence.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_recurrence.tsv"
    conda:
        CONDA
    threads: all_cores
    resources:
        mem_mb=17000,
        disk_mb=100,
        runtime=30,
    params:
        command=[RIVAL_PYTHON, str(SUITE / "scripts/rivals/ppvm_recurrence.py")],
        code=code_of("benchmark_recurrence"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("benchmark_recurrence")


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
    threads: all_cores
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
    """The processor time of each kind of heavy job."""
    output:
        f"{BENCHMARKS}/jobs.parquet",
    log:
        f"{BENCHMARKS}/logs/benchmark_jobs.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_jobs.tsv"
    conda:
        CONDA
    threads: all_cores
    resources:
        mem_mb=10000,
        disk_mb=100,
        runtime=60,
    params:
        cases={case: PLAN.lanczos[case] for case in ("fast_mode", "slow_mode", "energy_current")},
        code=code_of("benchmark_jobs"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("benchmark_jobs")


rule corpus:
    """The coefficients and true curves of one model. The tables are in the repository."""
    output:
        "results/corpus/{model}.parquet",
    log:
        f"{BENCHMARKS}/logs/corpus/{{model}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/corpus/{{model}}.tsv"
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=13000,
        disk_mb=100,
        runtime=60,
    message:
        "{rule}: {output[0]}"
    script:
        script_of("corpus")


rule benchmark_closure:
    """The refined closure on the corpus."""
    input:
        corpus_files,
    output:
        families=f"{BENCHMARKS}/closure.parquet",
        cases=f"{BENCHMARKS}/closure_cases.parquet",
    log:
        f"{BENCHMARKS}/logs/benchmark_closure.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_closure.tsv"
    conda:
        CONDA
    threads: all_cores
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


rule fit_closure:
    """The prior of the refined closure, fitted again beside the one in use."""
    input:
        corpus_files,
    output:
        f"{BENCHMARKS}/prior.parquet",
    log:
        f"{BENCHMARKS}/logs/fit_closure.log",
    benchmark:
        f"{BENCHMARKS}/timings/fit_closure.tsv"
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        disk_mb=100,
        runtime=30,
    params:
        code=code_of("fit_closure"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("fit_closure")


rule benchmark_report:
    """The tables as Markdown."""
    input:
        rules.benchmark_engine.output,
        rules.benchmark_guard.output,
        rules.benchmark_recurrence.output,
        rules.benchmark_step.output,
        rules.benchmark_jobs.output,
        rules.benchmark_closure.output.families,
        expand(rules.benchmark_propagation.output, name=PROPAGATION_BENCHMARKS),
        rules.benchmark_rival.output.best,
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
