# Model → finite-size curves. This branch needs nothing from the other two.

TYPICALITY_CODE = sources("model/*.py", "typicality/**/*.py", "api/finite.py")
SECTOR_RUNS = [run for run, count in PLAN.sectors.items() if count]
WHOLE_RUNS = [run for run in PLAN.finite if run not in SECTOR_RUNS + PLAN.sample_runs]


rule whole_space:
    """Typicality on the whole space, matrix-free."""
    input:
        code=TYPICALITY_CODE,
    output:
        f"{RESULTS}/typicality/{{run}}.parquet",
    log:
        f"{LOGS}/whole_space/{{run}}.log",
    benchmark:
        f"{TIMINGS}/whole_space/{{run}}.tsv"
    wildcard_constraints:
        run=one_of(WHOLE_RUNS),
    conda:
        CONDA
    priority: priority_for("whole_space")
    threads: threads_for("whole_space")
    resources:
        **resources_for("whole_space"),
    params:
        jobs=lambda wildcards: [PLAN.finite[wildcards.run]],
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/whole_space.py"


rule sample_series:
    """The small runs of figure S1 with several numbers of states, in one job."""
    input:
        code=TYPICALITY_CODE,
    output:
        finite_files(PLAN.sample_runs),
    log:
        f"{LOGS}/sample_series.log",
    benchmark:
        f"{TIMINGS}/sample_series.tsv"
    conda:
        CONDA
    priority: priority_for("sample_series")
    threads: threads_for("sample_series")
    resources:
        **resources_for("sample_series"),
    params:
        jobs=[PLAN.finite[run] for run in PLAN.sample_runs],
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/whole_space.py"


rule sector:
    """Typicality or exact diagonalization in one of QuSpin's symmetry sectors."""
    input:
        code=TYPICALITY_CODE,
    output:
        f"{RESULTS}/sectors/{{run}}/{{index}}.parquet",
    log:
        f"{LOGS}/sector/{{run}}/{{index}}.log",
    benchmark:
        f"{TIMINGS}/sector/{{run}}/{{index}}.tsv"
    wildcard_constraints:
        run=one_of(SECTOR_RUNS),
    conda:
        CONDA
    priority: priority_for("sector")
    threads: threads_for("sector")
    resources:
        **resources_for("sector"),
    params:
        job=lambda wildcards: PLAN.finite[wildcards.run],
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/sector.py"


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
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/sum_sectors.py"
