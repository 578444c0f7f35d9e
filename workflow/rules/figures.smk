# The figures. They join the branches, and read nothing but parquet.

NAMED_FIGURES = [
    "fig1_toy_model",
    "fig2_autocorrelation",
    "fig3_higher_correlators",
    "fig4_wave_vector",
    "figS1_typicality",
    "figS2_further_examples",
    "figS3_decay_fits",
    "figS4_diffusion",
    "fig_closures",
]
COMPARED_CURVES = ["paper", "refined", "extrapolated", "truncated", "propagation"]


rule fig1_toy_model:
    """The toy models."""
    input:
        areas=expand(rules.toy_model.output.areas, toy=["slow", "fast"]),
        curves=expand(rules.toy_model.output.curves, toy=["slow", "fast"]),
        benchmark=expand(rules.toy_model.output.benchmark, toy=["slow", "fast"]),
    output:
        figure_files("fig1_toy_model"),
    log:
        f"{LOGS}/fig1_toy_model.log",
    benchmark:
        f"{TIMINGS}/fig1_toy_model.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        code=code_of("fig1_toy_model"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("fig1_toy_model")


rule fig2_autocorrelation:
    """C(t), areas and coefficients of the five main cases."""
    input:
        **case_inputs(FIGURE_2_CASES),
    output:
        figure_files("fig2_autocorrelation"),
    log:
        f"{LOGS}/fig2_autocorrelation.log",
    benchmark:
        f"{TIMINGS}/fig2_autocorrelation.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        titles=PLAN.titles(FIGURE_2_CASES),
        code=code_of("fig2_autocorrelation"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("fig2_autocorrelation")


rule fig3_higher_correlators:
    """The first higher correlator of the four convergent cases."""
    input:
        **case_inputs(FIGURE_2_CASES[:4]),
    output:
        figure_files("fig3_higher_correlators"),
    log:
        f"{LOGS}/fig3_higher_correlators.log",
    benchmark:
        f"{TIMINGS}/fig3_higher_correlators.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        titles=PLAN.titles(FIGURE_2_CASES[:4]),
        code=code_of("fig3_higher_correlators"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("fig3_higher_correlators")


rule fig4_wave_vector:
    """The wave vector at several times."""
    input:
        amplitudes=rules.wave_vector.output,
    output:
        figure_files("fig4_wave_vector"),
    log:
        f"{LOGS}/fig4_wave_vector.log",
    benchmark:
        f"{TIMINGS}/fig4_wave_vector.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        code=code_of("fig4_wave_vector"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("fig4_wave_vector")


rule figS1_typicality:
    """Typicality against size and number of states."""
    input:
        sizes=finite_files(PLAN.size_runs),
        samples=finite_files(PLAN.sample_runs),
        exact=finite_files(["check/exact"]),
    output:
        figure_files("figS1_typicality"),
    log:
        f"{LOGS}/figS1_typicality.log",
    benchmark:
        f"{TIMINGS}/figS1_typicality.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        code=code_of("figS1_typicality"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("figS1_typicality")


rule figS2_further_examples:
    """The two-local observable and the energy current."""
    input:
        **case_inputs(FIGURE_S2_CASES),
    output:
        figure_files("figS2_further_examples"),
    log:
        f"{LOGS}/figS2_further_examples.log",
    benchmark:
        f"{TIMINGS}/figS2_further_examples.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        titles=PLAN.titles(FIGURE_S2_CASES),
        code=code_of("figS2_further_examples"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("figS2_further_examples")


rule figS3_decay_fits:
    """Two exponential fits."""
    input:
        decays=rules.transport.output.decays,
        rates=rules.transport.output.rates,
    output:
        figure_files("figS3_decay_fits"),
    log:
        f"{LOGS}/figS3_decay_fits.log",
    benchmark:
        f"{TIMINGS}/figS3_decay_fits.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        code=code_of("figS3_decay_fits"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("figS3_decay_fits")


rule figS4_diffusion:
    """The diffusion constant, and how it depends on the method."""
    input:
        rates=rules.transport.output.rates,
        drift=rules.transport.output.drift,
    output:
        figure_files("figS4_diffusion"),
    log:
        f"{LOGS}/figS4_diffusion.log",
    benchmark:
        f"{TIMINGS}/figS4_diffusion.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        code=code_of("figS4_diffusion"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("figS4_diffusion")


rule fig_closures:
    """Four ways to close the chain, and the propagation, against typicality."""
    input:
        **case_inputs(PAPER_CASES, COMPARED_CURVES),
    output:
        figure_files("fig_closures"),
    log:
        f"{LOGS}/fig_closures.log",
    benchmark:
        f"{TIMINGS}/fig_closures.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        titles=PLAN.titles(PAPER_CASES),
        code=code_of("fig_closures"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("fig_closures")


rule case_figure:
    """Any one case, with its error bar."""
    input:
        unpack(lambda wildcards: own_case_inputs([wildcards.case])),
    output:
        f"{FIGURES}/cases/{{case}}.pdf",
        reported(f"{FIGURES}/cases/{{case}}.png", "case_figure", "Figures", name="{case}"),
    log:
        f"{LOGS}/case_figure/{{case}}.log",
    benchmark:
        f"{TIMINGS}/case_figure/{{case}}.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        titles=lambda wildcards: PLAN.titles([wildcards.case]),
        code=code_of("case_figure"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("case_figure")


rule scan_figure:
    """All curves of one scan."""
    input:
        rules.join_scan.output,
    output:
        f"{FIGURES}/cases/{{scan}}.pdf",
        reported(f"{FIGURES}/cases/{{scan}}.png", "scan_figure", "Figures", name="{scan}"),
    log:
        f"{LOGS}/scan_figure/{{scan}}.log",
    benchmark:
        f"{TIMINGS}/scan_figure/{{scan}}.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        titles=lambda wildcards: PLAN.titles([wildcards.scan]),
        code=code_of("scan_figure"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("scan_figure")


OWN_FIGURES = [
    *expand(f"{FIGURES}/cases/{{case}}.{{end}}", case=PLAN.own_cases, end=["pdf", "png"]),
    *(
        file
        for case, measure in PLAN.measures
        for file in expand(rules.measure_figure.output, case=case, measure=measure)
    ),
]
DRAWN = [*(file for name in NAMED_FIGURES for file in getattr(rules, name).output), *OWN_FIGURES]
