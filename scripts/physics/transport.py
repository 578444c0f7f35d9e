"""The decay of every density wave, the diffusion constant, and its drift with n."""

from lanczos_pascal.measures.diffusion.decay_fits import drift_table, fit_diffusion, scan_tables
from lanczos_pascal.paper.pipeline.job import logged, save_derived, tables

with logged() as snakemake:
    (source,) = tables(snakemake.input.b)
    settings = snakemake.params.settings
    output = snakemake.output
    waves = {float(wave.q.iloc[0]): wave.b.to_numpy() for _, wave in source.groupby("q")}
    decays, rates = scan_tables({q: b[: settings["n"]] for q, b in waves.items() if q > min(waves)})
    rates["fitted"] = rates.q <= settings["fit_q_max"]
    fitted = rates[rates.fitted]
    constant = fit_diffusion(fitted.q.to_numpy(), fitted.rate.to_numpy())
    drift = drift_table({q: waves[q] for q in (min(waves), *fitted.q)}, "paper")
    save_derived(decays, "decays", output.decays, source, settings)
    save_derived(rates, "rates", output.rates, source, settings, diffusion_constant=constant)
    save_derived(drift, "diffusion", output.drift, source, settings)
