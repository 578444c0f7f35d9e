# What release 0.2.0 (bccd4ed) offers. Entries may be added, and never changed or removed.
functions:
  area:
  - [b, POSITIONAL_OR_KEYWORD]
  - [closure, KEYWORD_ONLY, refined]
  - [plateau, KEYWORD_ONLY, null]
  - [tail_dimension, KEYWORD_ONLY, null]
  coefficients:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD]
  - [n, POSITIONAL_OR_KEYWORD]
  - [rotating_frame, KEYWORD_ONLY, false]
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
  - [tolerance, KEYWORD_ONLY, 0.01]
  - [plateau, KEYWORD_ONLY, null]
  - [tail_dimension, KEYWORD_ONLY, null]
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
  - [plateau, KEYWORD_ONLY, null]
  - [tail_dimension, KEYWORD_ONLY, null]
  read_coefficients:
  - [path, POSITIONAL_OR_KEYWORD]
  - [values, KEYWORD_ONLY, null]
  save:
  - [table, POSITIONAL_OR_KEYWORD]
  - [path, POSITIONAL_OR_KEYWORD]
  show:
  - [model, POSITIONAL_OR_KEYWORD]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  space_time:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD]
  - [n, POSITIONAL_OR_KEYWORD]
  - [t_max, POSITIONAL_OR_KEYWORD]
  - [dt, POSITIONAL_OR_KEYWORD]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  spectrum:
  - [b, POSITIONAL_OR_KEYWORD]
  - [omega_max, POSITIONAL_OR_KEYWORD]
  - [d_omega, POSITIONAL_OR_KEYWORD]
  - [closure, KEYWORD_ONLY, refined]
  - [plateau, KEYWORD_ONLY, null]
  - [tail_dimension, KEYWORD_ONLY, null]
  structure_factor:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD]
  - [n, POSITIONAL_OR_KEYWORD]
  - [omega_max, POSITIONAL_OR_KEYWORD]
  - [d_omega, POSITIONAL_OR_KEYWORD]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
commands:
  show:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
    model:
      choices: []
      required: true
      spellings: []
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --threads:
      choices: []
      required: false
      spellings: [--threads]
    --memory:
      choices: []
      required: false
      spellings: [--memory]
  coefficients:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
    model:
      choices: []
      required: true
      spellings: []
    --observable:
      choices: []
      required: true
      spellings: [--observable]
    -n:
      choices: []
      required: true
      spellings: [-n]
    --rotating-frame:
      choices: []
      required: false
      spellings: [--rotating-frame]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --json:
      choices: []
      required: false
      spellings: [--json]
    --threads:
      choices: []
      required: false
      spellings: [--threads]
    --memory:
      choices: []
      required: false
      spellings: [--memory]
    --scratch:
      choices: []
      required: false
      spellings: [--scratch]
    --checkpoint-seconds:
      choices: []
      required: false
      spellings: [--checkpoint-seconds]
  correlate:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
    b:
      choices: []
      required: true
      spellings: []
    --values:
      choices: [b, squares, moments]
      required: false
      spellings: [--values]
    --plateau:
      choices: []
      required: false
      spellings: [--plateau]
    --tail-dimension:
      choices: []
      required: false
      spellings: [--tail-dimension]
    --closure:
      choices: [refined, paper]
      required: false
      spellings: [--closure]
    --t-max:
      choices: []
      required: true
      spellings: [--t-max]
    --dt:
      choices: []
      required: true
      spellings: [--dt]
    --tolerance:
      choices: []
      required: false
      spellings: [--tolerance]
    -R:
      choices: []
      required: false
      spellings: [-R]
    -D:
      choices: []
      required: false
      spellings: [-D]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --json:
      choices: []
      required: false
      spellings: [--json]
  spectrum:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
    b:
      choices: []
      required: true
      spellings: []
    --values:
      choices: [b, squares, moments]
      required: false
      spellings: [--values]
    --plateau:
      choices: []
      required: false
      spellings: [--plateau]
    --tail-dimension:
      choices: []
      required: false
      spellings: [--tail-dimension]
    --closure:
      choices: [refined, paper]
      required: false
      spellings: [--closure]
    --omega-max:
      choices: []
      required: true
      spellings: [--omega-max]
    --d-omega:
      choices: []
      required: true
      spellings: [--d-omega]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --json:
      choices: []
      required: false
      spellings: [--json]
  modes:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
    b:
      choices: []
      required: true
      spellings: []
    --values:
      choices: [b, squares, moments]
      required: false
      spellings: [--values]
    --plateau:
      choices: []
      required: false
      spellings: [--plateau]
    --tail-dimension:
      choices: []
      required: false
      spellings: [--tail-dimension]
    --closure:
      choices: [refined, paper]
      required: false
      spellings: [--closure]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --json:
      choices: []
      required: false
      spellings: [--json]
  area:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
    b:
      choices: []
      required: true
      spellings: []
    --values:
      choices: [b, squares, moments]
      required: false
      spellings: [--values]
    --plateau:
      choices: []
      required: false
      spellings: [--plateau]
    --tail-dimension:
      choices: []
      required: false
      spellings: [--tail-dimension]
    --closure:
      choices: [refined, paper]
      required: false
      spellings: [--closure]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --json:
      choices: []
      required: false
      spellings: [--json]
  diffusion:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
    model:
      choices: []
      required: true
      spellings: []
    --observable:
      choices: []
      required: true
      spellings: [--observable]
    -n:
      choices: []
      required: true
      spellings: [-n]
    --q-max:
      choices: []
      required: false
      spellings: [--q-max]
    --closure:
      choices: [refined, paper]
      required: false
      spellings: [--closure]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --json:
      choices: []
      required: false
      spellings: [--json]
    --threads:
      choices: []
      required: false
      spellings: [--threads]
    --memory:
      choices: []
      required: false
      spellings: [--memory]
    --scratch:
      choices: []
      required: false
      spellings: [--scratch]
  space-time:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
    model:
      choices: []
      required: true
      spellings: []
    --observable:
      choices: []
      required: true
      spellings: [--observable]
    -n:
      choices: []
      required: true
      spellings: [-n]
    --t-max:
      choices: []
      required: true
      spellings: [--t-max]
    --dt:
      choices: []
      required: true
      spellings: [--dt]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --json:
      choices: []
      required: false
      spellings: [--json]
    --threads:
      choices: []
      required: false
      spellings: [--threads]
    --memory:
      choices: []
      required: false
      spellings: [--memory]
    --scratch:
      choices: []
      required: false
      spellings: [--scratch]
  structure-factor:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
    model:
      choices: []
      required: true
      spellings: []
    --observable:
      choices: []
      required: true
      spellings: [--observable]
    -n:
      choices: []
      required: true
      spellings: [-n]
    --omega-max:
      choices: []
      required: true
      spellings: [--omega-max]
    --d-omega:
      choices: []
      required: true
      spellings: [--d-omega]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --json:
      choices: []
      required: false
      spellings: [--json]
    --threads:
      choices: []
      required: false
      spellings: [--threads]
    --memory:
      choices: []
      required: false
      spellings: [--memory]
    --scratch:
      choices: []
      required: false
      spellings: [--scratch]
  typicality:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
    model:
      choices: []
      required: true
      spellings: []
    --observable:
      choices: []
      required: true
      spellings: [--observable]
    --size:
      choices: []
      required: true
      spellings: [--size]
    --t-max:
      choices: []
      required: true
      spellings: [--t-max]
    --dt:
      choices: []
      required: true
      spellings: [--dt]
    --backend:
      choices: [full, half, quspin, exact]
      required: false
      spellings: [--backend]
    --samples:
      choices: []
      required: false
      spellings: [--samples]
    --seed:
      choices: []
      required: false
      spellings: [--seed]
    --sectors:
      choices: []
      required: false
      spellings: [--sectors]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --json:
      choices: []
      required: false
      spellings: [--json]
    --threads:
      choices: []
      required: false
      spellings: [--threads]
    --memory:
      choices: []
      required: false
      spellings: [--memory]
    --scratch:
      choices: []
      required: false
      spellings: [--scratch]
    --checkpoint-seconds:
      choices: []
      required: false
      spellings: [--checkpoint-seconds]
  reproduce:
    --help:
      choices: []
      required: false
      spellings: [-h, --help]
targets: [all, benchmark_closure, benchmark_engine, benchmark_guard, benchmark_jobs, benchmark_recurrence, benchmark_report,
  benchmark_rival, benchmark_step, benchmarks, case_figure, cases, claims, close_case, closure, coefficients, compare,
  corpus, density_waves, fig1_toy_model, fig2_autocorrelation, fig3_higher_correlators, fig4_wave_vector, figS1_typicality,
  figS2_further_examples, figS3_decay_fits, figS4_diffusion, fig_closures, figures, join_scan, lanczos, long_list,
  long_lists, measure, measure_figure, partial_snapshot, replot, replot_fig1_toy_model, replot_fig2_autocorrelation,
  replot_fig3_higher_correlators, replot_fig4_wave_vector, replot_figS1_typicality, replot_figS2_further_examples,
  replot_figS3_decay_fits, replot_figS4_diffusion, replot_fig_closures, sample_series, scan_figure, sector, snapshot,
  sum_sectors, timings, toy_model, transport, typicality, wave_vector, whole_space]
