# What release 0.1.0 offers. Entries may be added, and never changed or removed.
functions:
  area:
  - [b, POSITIONAL_OR_KEYWORD]
  - [closure, KEYWORD_ONLY, refined]
  coefficients:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD]
  - [n, POSITIONAL_OR_KEYWORD]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  - [checkpoint_seconds, KEYWORD_ONLY, 60]
  correlate:
  - [b, POSITIONAL_OR_KEYWORD]
  - [t_max, POSITIONAL_OR_KEYWORD]
  - [dt, POSITIONAL_OR_KEYWORD]
  - [closure, KEYWORD_ONLY, refined]
  - [R, KEYWORD_ONLY, null]
  - [D, KEYWORD_ONLY, null]
  diffusion:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD]
  - [n, POSITIONAL_OR_KEYWORD]
  - [q_max, KEYWORD_ONLY, 0.1]
  - [closure, KEYWORD_ONLY, refined]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  dqt:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD]
  - [size, POSITIONAL_OR_KEYWORD]
  - [t_max, POSITIONAL_OR_KEYWORD]
  - [dt, POSITIONAL_OR_KEYWORD]
  - [backend, KEYWORD_ONLY, full]
  - [samples, KEYWORD_ONLY, 1]
  - [seed, KEYWORD_ONLY, 0]
  - [sectors, KEYWORD_ONLY, null]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  - [checkpoint_seconds, KEYWORD_ONLY, 60]
  load_model:
  - [source, POSITIONAL_OR_KEYWORD]
  modes:
  - [b, POSITIONAL_OR_KEYWORD]
  - [closure, KEYWORD_ONLY, refined]
  read_coefficients:
  - [path, POSITIONAL_OR_KEYWORD]
  save:
  - [table, POSITIONAL_OR_KEYWORD]
  - [path, POSITIONAL_OR_KEYWORD]
  spectrum:
  - [b, POSITIONAL_OR_KEYWORD]
  - [omega_max, POSITIONAL_OR_KEYWORD]
  - [d_omega, POSITIONAL_OR_KEYWORD]
  - [closure, KEYWORD_ONLY, refined]
commands:
  coefficients:
    model:
      spellings: []
      required: true
      choices: []
    --observable:
      spellings: [--observable]
      required: true
      choices: []
    -n:
      spellings: [-n]
      required: true
      choices: []
    --output:
      spellings: [-o, --output]
      required: false
      choices: []
    --plot:
      spellings: [--plot]
      required: false
      choices: []
    --json:
      spellings: [--json]
      required: false
      choices: []
    --threads:
      spellings: [--threads]
      required: false
      choices: []
    --memory:
      spellings: [--memory]
      required: false
      choices: []
    --scratch:
      spellings: [--scratch]
      required: false
      choices: []
    --checkpoint-seconds:
      spellings: [--checkpoint-seconds]
      required: false
      choices: []
  correlate:
    b:
      spellings: []
      required: true
      choices: []
    --closure:
      spellings: [--closure]
      required: false
      choices: [refined, paper]
    --t-max:
      spellings: [--t-max]
      required: true
      choices: []
    --dt:
      spellings: [--dt]
      required: true
      choices: []
    -R:
      spellings: [-R]
      required: false
      choices: []
    -D:
      spellings: [-D]
      required: false
      choices: []
    --output:
      spellings: [-o, --output]
      required: false
      choices: []
    --plot:
      spellings: [--plot]
      required: false
      choices: []
    --json:
      spellings: [--json]
      required: false
      choices: []
  spectrum:
    b:
      spellings: []
      required: true
      choices: []
    --closure:
      spellings: [--closure]
      required: false
      choices: [refined, paper]
    --omega-max:
      spellings: [--omega-max]
      required: true
      choices: []
    --d-omega:
      spellings: [--d-omega]
      required: true
      choices: []
    --output:
      spellings: [-o, --output]
      required: false
      choices: []
    --plot:
      spellings: [--plot]
      required: false
      choices: []
    --json:
      spellings: [--json]
      required: false
      choices: []
  modes:
    b:
      spellings: []
      required: true
      choices: []
    --closure:
      spellings: [--closure]
      required: false
      choices: [refined, paper]
    --output:
      spellings: [-o, --output]
      required: false
      choices: []
    --plot:
      spellings: [--plot]
      required: false
      choices: []
    --json:
      spellings: [--json]
      required: false
      choices: []
  area:
    b:
      spellings: []
      required: true
      choices: []
    --closure:
      spellings: [--closure]
      required: false
      choices: [refined, paper]
    --output:
      spellings: [-o, --output]
      required: false
      choices: []
    --plot:
      spellings: [--plot]
      required: false
      choices: []
    --json:
      spellings: [--json]
      required: false
      choices: []
  diffusion:
    model:
      spellings: []
      required: true
      choices: []
    --observable:
      spellings: [--observable]
      required: true
      choices: []
    -n:
      spellings: [-n]
      required: true
      choices: []
    --q-max:
      spellings: [--q-max]
      required: false
      choices: []
    --closure:
      spellings: [--closure]
      required: false
      choices: [refined, paper]
    --output:
      spellings: [-o, --output]
      required: false
      choices: []
    --plot:
      spellings: [--plot]
      required: false
      choices: []
    --json:
      spellings: [--json]
      required: false
      choices: []
    --threads:
      spellings: [--threads]
      required: false
      choices: []
    --memory:
      spellings: [--memory]
      required: false
      choices: []
    --scratch:
      spellings: [--scratch]
      required: false
      choices: []
  typicality:
    model:
      spellings: []
      required: true
      choices: []
    --observable:
      spellings: [--observable]
      required: true
      choices: []
    --size:
      spellings: [--size]
      required: true
      choices: []
    --t-max:
      spellings: [--t-max]
      required: true
      choices: []
    --dt:
      spellings: [--dt]
      required: true
      choices: []
    --backend:
      spellings: [--backend]
      required: false
      choices: [full, half, quspin, exact]
    --samples:
      spellings: [--samples]
      required: false
      choices: []
    --seed:
      spellings: [--seed]
      required: false
      choices: []
    --sectors:
      spellings: [--sectors]
      required: false
      choices: []
    --output:
      spellings: [-o, --output]
      required: false
      choices: []
    --plot:
      spellings: [--plot]
      required: false
      choices: []
    --json:
      spellings: [--json]
      required: false
      choices: []
    --threads:
      spellings: [--threads]
      required: false
      choices: []
    --memory:
      spellings: [--memory]
      required: false
      choices: []
    --scratch:
      spellings: [--scratch]
      required: false
      choices: []
    --checkpoint-seconds:
      spellings: [--checkpoint-seconds]
      required: false
      choices: []
  reproduce: {}
targets: [all, benchmark_closure, benchmark_engine, benchmark_report, benchmark_step, benchmarks, case_figure,
  claims, close_case, closure, coefficients, compare, density_waves, fig1_toy_model, fig2_autocorrelation,
  fig3_higher_correlators, fig4_wave_vector, figS1_typicality, figS2_further_examples, figS3_decay_fits,
  figS4_diffusion, fig_closures, figures, lanczos, partial_snapshot, replot, replot_fig1_toy_model, replot_fig2_autocorrelation,
  replot_fig3_higher_correlators, replot_fig4_wave_vector, replot_figS1_typicality, replot_figS2_further_examples,
  replot_figS3_decay_fits, replot_figS4_diffusion, replot_fig_closures, sample_series, sector, snapshot,
  sum_sectors, timings, toy_model, transport, typicality, wave_vector, whole_space]
