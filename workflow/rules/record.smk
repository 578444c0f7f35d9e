# The claims and timings of a run, and the reference record. Only explicit targets touch that.

CHECK_RUNS = {"sample_runs": PLAN.sample_runs, "size_runs": PLAN.size_runs}
TABLES = [
    *expand(rules.coefficients.output, case=PLAN.lanczos),
    *rules.density_waves.output,
    *expand(rules.close_case.output, case=PLAN.lanczos),
    *PROPAGATED,
    *expand(rules.toy_model.output, toy=SETTINGS["toy_models"]),
    *rules.wave_vector.output,
    *rules.transport.output,
    *finite_files(PLAN.finite),
    *JOINED_CURVES,
]


rule claims:
    """Every number and checkable statement of the paper, beside ours."""
    input:
        TABLES,
    output:
        f"{RESULTS}/claims.parquet",
        reported(f"{RESULTS}/claims.html", "claims", "Claims"),
    log:
        f"{LOGS}/claims.log",
    benchmark:
        f"{TIMINGS}/claims.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        runs=CHECK_RUNS,
        code=code_of("claims"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("claims")


rule timings:
    """Each job's time and peak memory, with the hardware and the versions."""
    input:
        DRAWN,
        rules.claims.output,
    output:
        f"{RESULTS}/timings.parquet",
        reported(f"{RESULTS}/timings.html", "timings", "Timings"),
    log:
        f"{LOGS}/timings.log",
    benchmark:
        f"{TIMINGS}/timings.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        code=code_of("timings"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("timings")


for name, files in {
    "snapshot": TABLES + DRAWN,
    "partial_snapshot": lambda wildcards: list(filter(os.path.exists, TABLES + DRAWN)),
}.items():

    rule:
        """Copy the run, or what has finished of it, to the reference folders."""
        name:
            name
        input:
            files,
        log:
            f"{RECORD}/logs/{name}.log",
        benchmark:
            f"{RECORD}/timings/{name}.tsv"
        localrule: True
        conda:
            CONDA
        threads: 1
        resources:
            **SMALL,
        params:
            preset=PLAN.preset,
            runs=CHECK_RUNS,
            code=code_of("snapshot"),
        message:
            "{rule}: results/reference"
        script:
            script_of("snapshot")


rule compare:
    """Check the run against the reference."""
    input:
        TABLES,
    log:
        f"{RECORD}/logs/compare.log",
    benchmark:
        f"{RECORD}/timings/compare.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        preset=PLAN.preset,
        code=code_of("compare"),
    message:
        "{rule}: against results/reference"
    script:
        script_of("compare")
