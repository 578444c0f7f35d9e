# Coefficients → areas, verdicts and curves.

CLOSURE_CODE = sources("closure/*.py", "api/curves.py")


rule close_case:
    """The areas of one case, and its curves by each closure."""
    input:
        b=rules.coefficients.output[0],
        code=CLOSURE_CODE,
    output:
        areas=f"{RESULTS}/areas/{{case}}.parquet",
        paper=f"{RESULTS}/curves/paper/{{case}}.parquet",
        refined=f"{RESULTS}/curves/refined/{{case}}.parquet",
        extrapolated=f"{RESULTS}/curves/extrapolated/{{case}}.parquet",
        truncated=f"{RESULTS}/curves/truncated/{{case}}.parquet",
    log:
        f"{LOGS}/close_case/{{case}}.log",
    benchmark:
        f"{TIMINGS}/close_case/{{case}}.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        times=lambda wildcards: PLAN.times(wildcards.case),
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/close_case.py"


rule toy_model:
    """One toy model, with its benchmark."""
    input:
        code=CLOSURE_CODE,
    output:
        areas=f"{RESULTS}/toys/{{toy}}_areas.parquet",
        curves=f"{RESULTS}/toys/{{toy}}_curves.parquet",
        benchmark=f"{RESULTS}/toys/{{toy}}_benchmark.parquet",
    log:
        f"{LOGS}/toy_model/{{toy}}.log",
    benchmark:
        f"{TIMINGS}/toy_model/{{toy}}.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        toy=lambda wildcards: SETTINGS["toy_models"][wildcards.toy],
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/toy_model.py"


rule wave_vector:
    """The amplitudes along the plain Krylov chain."""
    input:
        b=expand(rules.coefficients.output, case=SETTINGS["wave_vector"]["case"]),
        code=CLOSURE_CODE,
    output:
        f"{RESULTS}/wave_vector.parquet",
    log:
        f"{LOGS}/wave_vector.log",
    benchmark:
        f"{TIMINGS}/wave_vector.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        times=SETTINGS["wave_vector"]["times"],
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/wave_vector.py"


rule transport:
    """The decay rates, the diffusion constant, and its drift with n."""
    input:
        b=rules.density_waves.output,
        code=CLOSURE_CODE,
    output:
        decays=f"{RESULTS}/transport/decays.parquet",
        rates=f"{RESULTS}/transport/rates.parquet",
        drift=f"{RESULTS}/transport/drift.parquet",
    log:
        f"{LOGS}/transport.log",
    benchmark:
        f"{TIMINGS}/transport.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        n=SETTINGS["transport"]["n"],
        fit_q_max=SETTINGS["transport"]["fit_q_max"],
    message:
        "{rule}: {output[0]}"
    script:
        "../../scripts/transport.py"
