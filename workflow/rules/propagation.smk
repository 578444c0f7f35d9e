# Model → C(t) and D, by propagation. It stops by the tolerance and the strings alone, so reruns agree.


rule propagate:
    """The curve of a case with no n. For a case with n, a curve to compare its closures with."""
    output:
        f"{RESULTS}/curves/propagation/{{case}}.parquet",
    log:
        f"{LOGS}/propagate/{{case}}.log",
    benchmark:
        f"{TIMINGS}/propagate/{{case}}.tsv"
    wildcard_constraints:
        case=one_of(c for c in PLAN.propagation if f"curves/propagation/{c}" not in PLAN.averages),
    priority: priority_for("propagate")
    conda:
        CONDA
    threads: threads_for("propagate")
    resources:
        **resources_for("propagate"),
    params:
        scratch=scratch_folder,
        job=lambda wildcards: PLAN.propagation[wildcards.case],
        code=code_of("propagate"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("propagate")


rule green_kubo:
    """The diffusion constant of the transport scan's model, from its current."""
    output:
        f"{RESULTS}/transport/green_kubo.parquet",
    log:
        f"{LOGS}/green_kubo.log",
    benchmark:
        f"{TIMINGS}/green_kubo.tsv"
    priority: priority_for("green_kubo")
    conda:
        CONDA
    threads: threads_for("green_kubo")
    resources:
        **resources_for("green_kubo"),
    params:
        scratch=scratch_folder,
        job=PLAN.green_kubo,
        code=code_of("green_kubo"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("green_kubo")


PROPAGATED = [
    *expand(rules.propagate.output, case=[*PAPER_CASES, *PLAN.cases_without_n]),
    *rules.green_kubo.output,
]
