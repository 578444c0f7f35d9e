# Model → finite-size curves. This branch needs nothing from the other two.

SECTOR_RUNS = [run for run, count in PLAN.sectors.items() if count]
AVERAGED_RUNS = [run for run in PLAN.finite if f"typicality/{run}" in PLAN.averages]
WHOLE_RUNS = sorted({*PLAN.finite} - {*SECTOR_RUNS, *AVERAGED_RUNS, *PLAN.sample_runs})


rule whole_space:
    """Typicality on the whole space, matrix-free."""
    output:
        f"{RESULTS}/typicality/{{run}}.parquet",
    log:
        f"{LOGS}/whole_space/{{run}}.log",
    benchmark:
        f"{TIMINGS}/whole_space/{{run}}.tsv"
    wildcard_constraints:
        run=one_of(WHOLE_RUNS),
    priority: priority_for("whole_space")
    group:
        group_for("whole_space")
    conda:
        CONDA
    threads: threads_for("whole_space")
    resources:
        **resources_for("whole_space"),
    params:
        scratch=scratch_folder,
        jobs=lambda wildcards: [PLAN.finite[wildcards.run]],
        code=code_of("whole_space"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("whole_space")


rule sample_series:
    """The small runs of figure S1 with several numbers of states, in one job."""
    output:
        finite_files(PLAN.sample_runs),
    log:
        f"{LOGS}/sample_series.log",
    benchmark:
        f"{TIMINGS}/sample_series.tsv"
    priority: priority_for("sample_series")
    conda:
        CONDA
    threads: threads_for("sample_series")
    resources:
        **resources_for("sample_series"),
    params:
        scratch=scratch_folder,
        jobs=[PLAN.finite[run] for run in PLAN.sample_runs],
        code=code_of("whole_space"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("whole_space")


rule sector:
    """Typicality or the exact trace in one of QuSpin's symmetry sectors."""
    output:
        f"{RESULTS}/sectors/{{run}}/{{index}}.parquet",
    log:
        f"{LOGS}/sector/{{run}}/{{index}}.log",
    benchmark:
        f"{TIMINGS}/sector/{{run}}/{{index}}.tsv"
    wildcard_constraints:
        run=one_of(SECTOR_RUNS),
    priority: priority_for("sector")
    group:
        group_for("sector")
    conda:
        CONDA
    threads: threads_for("sector")
    resources:
        **resources_for("sector"),
    params:
        scratch=scratch_folder,
        job=lambda wildcards: PLAN.finite[wildcards.run],
        code=code_of("sector"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("sector")


rule sum_sectors:
    """The trace over the sectors."""
    input:
        sector_files,
    output:
        f"{RESULTS}/typicality/{{run}}.parquet",
    log:
        f"{LOGS}/sum_sectors/{{run}}.log",
    benchmark:
        f"{TIMINGS}/sum_sectors/{{run}}.tsv"
    wildcard_constraints:
        run=one_of(SECTOR_RUNS),
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        code=code_of("sum_sectors"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("sum_sectors")
