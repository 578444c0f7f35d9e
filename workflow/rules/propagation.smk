# Model → C(t), by propagation. It stops by the tolerance and the strings alone, so reruns agree.


rule propagate:
    """The curve of a case with no n. For a case with n, a curve to compare its closures with."""
    output:
        f"{RESULTS}/curves/propagation/{{case}}.parquet",
    log:
        f"{LOGS}/propagate/{{case}}.log",
    benchmark:
        f"{TIMINGS}/propagate/{{case}}.tsv"
    priority: priority_for("propagate")
    conda:
        CONDA
    threads: threads_for("propagate")
    resources:
        **resources_for("propagate"),
    params:
        job=lambda wildcards: PLAN.propagation[wildcards.case],
        code=code_of("propagate"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("propagate")


PROPAGATED = expand(rules.propagate.output, case=[*PAPER_CASES, *PLAN.cases_without_n])
