# The propagation branch: its test set, its fits and its benchmarks. A timed job runs alone.

PROPAGATION_BENCHMARKS = ["default", "fine", "free_fermions", "paper", "cubic", "scaling"]
PROPAGATION_BENCHMARKS += ["diffusion", "long_diffusion", "anomalous", "ladder_race"]
PROPAGATION_BENCHMARKS += ["profiles", "kagome", "fluorite", "crystal_ranges", "powder", "growth"]
PROPAGATION_BENCHMARKS += ["quench_targets", "quenches", "random_fields", "dilution", "long_times"]
PROPAGATION_BENCHMARKS += ["kernels", "threads", "waves", "sites", "site_targets"]
PROPAGATION_BENCHMARKS += ["thermal", "thermal_statics", "thermal_chains", "thermal_diffusion"]
PROPAGATION_BENCHMARKS += ["thermal_band", "late_quenches", "all_pairs"]
PROPAGATION_BENCHMARKS += ["classical", "classical_band", "classical_planes", "classical_spins"]
PROPAGATION_BENCHMARKS += ["classical_series", "classical_order", "classical_diffusion"]
PROPAGATION_BENCHMARKS += ["classical_step", "plane", "dilute_nuclei", "fits", "spinel_fit"]
PROPAGATION_BENCHMARKS += ["drives", "drive_band", "reversal", "dephased", "kicked_race"]
PROPAGATION_BENCHMARKS += ["dephased_race", "driven_graphs", "driven_graph_band"]
PROPAGATION_BENCHMARKS += ["everyday", "start", "thermal_memory", "null_rules"]
RIVAL_PYTHON = ".venv-rival/bin/python"


rule held_out:
    """The true curves of one test model. The tables are in the repository."""
    output:
        "results/held_out/{model}.parquet",
    log:
        f"{BENCHMARKS}/logs/held_out/{{model}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/held_out/{{model}}.tsv"
    wildcard_constraints:
        model="[^/]+",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=13000,
        disk_mb=100,
        runtime=60,
    message:
        "{rule}: {output[0]}"
    script:
        script_of("held_out")


rule true_quench:
    """The exact evolution of one quench. These tables are in the repository too."""
    output:
        "results/held_out/quenches/{quench}.parquet",
    log:
        f"{BENCHMARKS}/logs/true_quench/{{quench}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/true_quench/{{quench}}.tsv"
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=9000,
        disk_mb=100,
        runtime=20,
    message:
        "{rule}: {output[0]}"
    script:
        script_of("true_quench")


rule true_drive:
    """The true curve of one drive. These tables are in the repository too."""
    output:
        "results/held_out/drives/{drive}.parquet",
    log:
        f"{BENCHMARKS}/logs/true_drive/{{drive}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/true_drive/{{drive}}.tsv"
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=9000,
        disk_mb=100,
        runtime=20,
    message:
        "{rule}: {output[0]}"
    script:
        script_of("true_drive")


rule true_long_time:
    """The true curve of one long-lived case. These tables are in the repository too."""
    output:
        "results/held_out/long_times/{long_time}.parquet",
    log:
        f"{BENCHMARKS}/logs/true_long_time/{{long_time}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/true_long_time/{{long_time}}.tsv"
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        disk_mb=100,
        runtime=10,
    message:
        "{rule}: {output[0]}"
    script:
        script_of("true_long_time")


rule true_thermal:
    """The true curves of one model at two temperatures. These tables are in the repository too."""
    output:
        "results/held_out/thermal/{thermal}.parquet",
    log:
        f"{BENCHMARKS}/logs/true_thermal/{{thermal}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/true_thermal/{{thermal}}.tsv"
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=10000,
        disk_mb=100,
        runtime=120,
    message:
        "{rule}: {output[0]}"
    script:
        script_of("true_thermal")


rule true_graph:
    """The true curves of one finite graph. These tables are in the repository too."""
    output:
        "results/held_out/graphs/{graph}.parquet",
    log:
        f"{BENCHMARKS}/logs/true_graph/{{graph}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/true_graph/{{graph}}.tsv"
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=10000,
        disk_mb=100,
        runtime=120,
    message:
        "{rule}: {output[0]}"
    script:
        script_of("true_graph")


rule benchmark_propagation:
    """One benchmark or fit, by its name."""
    input:
        propagation_benchmark_inputs,
    output:
        f"{BENCHMARKS}/propagation/{{name}}.parquet",
    log:
        f"{BENCHMARKS}/logs/benchmark_propagation/{{name}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_propagation/{{name}}.tsv"
    conda:
        CONDA
    threads: all_cores
    resources:
        mem_mb=12000,
        disk_mb=100,
        runtime=120,
    params:
        command=[RIVAL_PYTHON, str(SUITE / "scripts/rivals/ppvm_curve.py")],
        examples=str(ROOT / "examples"),
        monoprop=[RIVAL_PYTHON, str(SUITE / "scripts/rivals/monoprop_curves.py")],
        spirit=[str(ROOT / RIVAL_PYTHON), str(SUITE / "scripts/rivals/spirit_steps.py")],
        code=code_of("benchmark_propagation"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("benchmark_propagation")


rule powder_map:
    """The neutron map of a powder, and its picture."""
    output:
        f"{BENCHMARKS}/maps/{{map}}.parquet",
        f"{BENCHMARKS}/maps/{{map}}.png",
    log:
        f"{BENCHMARKS}/logs/powder_map/{{map}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/powder_map/{{map}}.tsv"
    wildcard_constraints:
        map="powder|cold_powder",
    conda:
        CONDA
    threads: all_cores
    resources:
        mem_mb=12000,
        disk_mb=100,
        runtime=30,
    params:
        examples=str(ROOT / "examples"),
        code=code_of("powder_map"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("powder_map")


rule tutorial_fit:
    """The fit of the manual, with its picture."""
    output:
        f"{BENCHMARKS}/maps/fit.parquet",
        f"{BENCHMARKS}/maps/fit.png",
    log:
        f"{BENCHMARKS}/logs/tutorial_fit.log",
    benchmark:
        f"{BENCHMARKS}/timings/tutorial_fit.tsv"
    conda:
        CONDA
    threads: all_cores
    resources:
        mem_mb=12000,
        disk_mb=100,
        runtime=30,
    params:
        examples=str(ROOT / "examples"),
        code=code_of("tutorial_fit"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("tutorial_fit")


rule tune_rival:
    """The search for monoprop's best settings on one case."""
    input:
        rules.held_out.output,
    output:
        f"{BENCHMARKS}/rival/{{model}}.parquet",
    log:
        f"{BENCHMARKS}/logs/tune_rival/{{model}}.log",
    benchmark:
        f"{BENCHMARKS}/timings/tune_rival/{{model}}.tsv"
    conda:
        CONDA
    threads: all_cores
    resources:
        mem_mb=4000,
        disk_mb=100,
        runtime=30,
    params:
        command=[RIVAL_PYTHON, str(SUITE / "scripts/rivals/monoprop_curves.py")],
        code=code_of("tune_rival"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("tune_rival")


rule benchmark_rival:
    """Error against time, beside monoprop."""
    input:
        truths=rival_truths,
        theirs=rival_files,
    output:
        best=f"{BENCHMARKS}/rival.parquet",
        runs=f"{BENCHMARKS}/rival_runs.parquet",
    log:
        f"{BENCHMARKS}/logs/benchmark_rival.log",
    benchmark:
        f"{BENCHMARKS}/timings/benchmark_rival.tsv"
    conda:
        CONDA
    threads: all_cores
    resources:
        mem_mb=4000,
        disk_mb=100,
        runtime=60,
    params:
        code=code_of("benchmark_rival"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("benchmark_rival")


rule rival_figure:
    """Its picture, which the manual shows."""
    input:
        rules.benchmark_rival.output.runs,
    output:
        f"{BENCHMARKS}/rival.png",
    log:
        f"{BENCHMARKS}/logs/rival_figure.log",
    benchmark:
        f"{BENCHMARKS}/timings/rival_figure.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        code=code_of("rival_figure"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("rival_figure")


rule classical_figure:
    """Larger and larger spins beside classical ones, for the manual's examples."""
    input:
        expand(rules.benchmark_propagation.output, name="classical_limit"),
    output:
        f"{BENCHMARKS}/classical_limit.png",
    log:
        f"{BENCHMARKS}/logs/classical_figure.log",
    benchmark:
        f"{BENCHMARKS}/timings/classical_figure.tsv"
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        **SMALL,
    params:
        code=code_of("classical_figure"),
    message:
        "{rule}: {output[0]}"
    script:
        script_of("classical_figure")
