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
        case=one_of(
            case
            for case in PLAN.propagation
            if case not in PLAN.powders and f"curves/propagation/{case}" not in PLAN.averages
        ),
    priority: priority_for("propagate")
    group:
        group_for("propagate")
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


rule powder_mean:
    """The curve of a powder, from those of its directions."""
    input:
        direction_files,
    output:
        f"{RESULTS}/curves/propagation/{{case}}.parquet",
    log:
        f"{LOGS}/powder_mean/{{case}}.log",
    benchmark:
        f"{TIMINGS}/powder_mean/{{case}}.tsv"
    wildcard_constraints:
        case=one_of(PLAN.powders),
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        job=lambda wildcards: PLAN.propagation[wildcards.case],
        powder=lambda wildcards: PLAN.powders[wildcards.case]._asdict(),
        code=code_of("powder_mean"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("powder_mean")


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
    *expand(rules.propagate.output, case=[*PAPER_CASES, *PLAN.cases_without_n, *PLAN.powders]),
    *rules.green_kubo.output,
]
