# Model → exact Lanczos coefficients.

LANCZOS_CODE = sources("model/*.py", "krylov/**/*.py", "api/lanczos.py")


rule coefficients:
    """The coefficients of one case."""
    input:
        code=LANCZOS_CODE,
    output:
        f"{RESULTS}/coefficients/{{case}}.parquet",
    log:
        f"{LOGS}/coefficients/{{case}}.log",
    benchmark:
        f"{TIMINGS}/coefficients/{{case}}.tsv"
    conda:
        CONDA
    priority: priority_for("coefficients")
    threads: threads_for("coefficients")
    resources:
        **resources_for("coefficients"),
    params:
        job=lambda wildcards: PLAN.lanczos[wildcards.case],
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/coefficients.py"


rule density_waves:
    """The coefficients of the whole transport scan, in one job."""
    input:
        code=LANCZOS_CODE,
    output:
        f"{RESULTS}/transport/coefficients.parquet",
    log:
        f"{LOGS}/density_waves.log",
    benchmark:
        f"{TIMINGS}/density_waves.tsv"
    conda:
        CONDA
    priority: priority_for("density_waves")
    threads: threads_for("density_waves")
    resources:
        **resources_for("density_waves"),
    params:
        job=PLAN.transport,
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/density_waves.py"
