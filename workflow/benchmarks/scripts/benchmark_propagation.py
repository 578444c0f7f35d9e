"""One benchmark or fit of the propagation branch."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from benchmarks import (
    all_pairs,
    classical_checks,
    classical_fit,
    classical_limit,
    classical_scores,
    classical_speed,
    crystal_checks,
    disorder_checks,
    drive_races,
    drive_scores,
    driven_graphs,
    everyday,
    growth_checks,
    held_out_scores,
    kernel_speeds,
    laboratory,
    long_time_scores,
    null_rules,
    propagation_checks,
    quench_scores,
    site_checks,
    speed,
    thermal_checks,
    thermal_scores,
    thread_scaling,
)
from benchmarks import propagation_fits as fits
from benchmarks import transport_checks as transport
from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.paper.pipeline.plan import PAPER_CASES
from lanczos_pascal.tables.stored import described

with logged() as snakemake:
    given = tables(snakemake.input)
    threads = snakemake.threads
    name = snakemake.wildcards.name
    examples = Path(snakemake.params.examples)
    benchmarks: dict[str, Callable[[], pd.DataFrame]] = {
        "kappa": lambda: fits.kappa_table(given, threads),
        "band": lambda: fits.band_table(given, threads),
        "default_cases": lambda: held_out_scores.scores(given, threads, is_fine=False),
        "fine_cases": lambda: held_out_scores.scores(given, threads, is_fine=True),
        "default": lambda: held_out_scores.summary(given[0]),
        "fine": lambda: held_out_scores.summary(given[0]),
        "sites_cases": lambda: held_out_scores.scores(given, threads, is_fine=False),
        "sites": lambda: held_out_scores.summary(given[0]),
        "site_targets": lambda: site_checks.target_table(examples, threads),
        "classical_limit": lambda: classical_limit.limit_table(examples, threads),
        "late_band": lambda: long_time_scores.band_table(given, threads),
        "long_time_cases": lambda: long_time_scores.scores(given, threads=1),
        "long_times": lambda: long_time_scores.summary(given[0]),
        "free_fermions": lambda: propagation_checks.free_fermion_table(threads),
        "paper": lambda: propagation_checks.paper_table(
            dict(zip(PAPER_CASES, given, strict=True)), threads
        ),
        "cubic": lambda: propagation_checks.cubic_table(threads),
        "scaling": lambda: propagation_checks.scaling_table(threads),
        "waves": lambda: speed.wave_table(examples),
        "kernels": lambda: kernel_speeds.kernel_table(examples),
        "threads": lambda: thread_scaling.thread_table(examples),
        "diffusion": lambda: transport.diffusion_table(transport.DIFFUSIVE, threads, seconds=120),
        "long_diffusion": lambda: transport.diffusion_table(
            transport.PUBLISHED, threads, seconds=300, tolerance=0.003
        ),
        "anomalous": lambda: transport.diffusion_table(transport.ANOMALOUS, threads, seconds=20),
        "ladder_race": lambda: transport.ladder_race(snakemake.params.command),
        "profiles": lambda: transport.profile_table(threads),
        "kagome": lambda: transport.kagome_table(examples, threads),
        "quench_band": lambda: quench_scores.band_table(given, threads),
        "quench_targets": lambda: quench_scores.scores(given, threads),
        "quenches": lambda: quench_scores.scores(given, threads=1),
        "late_quenches": lambda: quench_scores.late_table(threads=1),
        "random_fields": lambda: disorder_checks.random_field_table(examples, threads),
        "dilution": lambda: disorder_checks.dilution_table(examples, threads),
        "growth": lambda: growth_checks.growth_table(given),
        "thermal_band": lambda: thermal_scores.band_table(given, threads),
        "thermal_cases": lambda: thermal_scores.scores(given, threads=1),
        "thermal": lambda: thermal_scores.summary(given[0]),
        "thermal_statics": lambda: thermal_checks.static_table(threads),
        "thermal_chains": lambda: thermal_checks.chain_table(threads),
        "thermal_diffusion": lambda: thermal_checks.diffusion_table(threads),
        "fluorite": lambda: crystal_checks.fluorite_table(examples, threads),
        "crystal_ranges": lambda: crystal_checks.range_table(examples, threads),
        "all_pairs": lambda: all_pairs.all_pairs_table(threads=1),
        "powder": lambda: crystal_checks.map_summary(given),
        "classical_band": lambda: classical_fit.fit_table(given, threads),
        "classical_cases": lambda: classical_scores.scores(given, threads),
        "classical": lambda: classical_scores.summary(given[0]),
        "classical_planes": lambda: classical_scores.plane_table(given, threads),
        "classical_spins": lambda: classical_checks.spin_table(threads),
        "classical_series": lambda: classical_checks.series_table(threads),
        "classical_order": lambda: classical_checks.order_table(threads),
        "classical_diffusion": lambda: classical_checks.diffusion_table(threads),
        "plane": lambda: laboratory.plane_table(examples, threads),
        "dilute_nuclei": lambda: laboratory.dilute_table(examples, threads),
        "fits": lambda: laboratory.fit_table(threads),
        "spinel_fit": lambda: laboratory.spinel_table(given[0]),
        "drive_band": lambda: drive_scores.band_table(given, threads),
        "drive_cases": lambda: drive_scores.scores(given, threads),
        "drives": lambda: drive_scores.family_table(given[0]),
        "reversal": lambda: drive_scores.reversal_table(examples, threads),
        "dephased": lambda: drive_scores.dephased_table(threads),
        "kicked_race": lambda: drive_races.kicked_race(given, snakemake.params.monoprop),
        "dephased_race": lambda: drive_races.dephased_race(snakemake.params.command),
        "driven_graph_band": lambda: driven_graphs.band_table(given, threads),
        "driven_graphs": lambda: drive_scores.family_table(driven_graphs.scores(given, threads)),
        "everyday": lambda: everyday.everyday_table(examples),
        "thermal_memory": lambda: everyday.thermal_memory_table(examples),
        "null_rules": null_rules.null_rule_table,
        "start": lambda: everyday.start_table(examples),
        "classical_step": lambda: classical_speed.speed_table(snakemake.params.spirit),
    }
    save(described(benchmarks[name](), "benchmark"), snakemake.output[0])
