# The curves of a random model, from either branch: blocks of realisations, and their mean.


rule block:
    """Some realisations of one curve."""
    output:
        f"{RESULTS}/blocks/{{curve}}/{{index}}.parquet",
    log:
        f"{LOGS}/block/{{curve}}/{{index}}.log",
    benchmark:
        f"{TIMINGS}/block/{{curve}}/{{index}}.tsv"
    priority: priority_for("block")
    group:
        group_for("block")
    conda:
        CONDA
    threads: threads_for("block")
    resources:
        **resources_for("block"),
    params:
        scratch=scratch_folder,
        job=lambda wildcards: PLAN.averages[wildcards.curve].job,
        code=code_of("block"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("block")


rule average:
    """The mean over the realisations, with its sampling error."""
    input:
        block_files,
    output:
        f"{RESULTS}/{{curve}}.parquet",
    log:
        f"{LOGS}/average/{{curve}}.log",
    benchmark:
        f"{TIMINGS}/average/{{curve}}.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        samples=lambda wildcards: PLAN.averages[wildcards.curve].samples,
        code=code_of("average"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("average")
