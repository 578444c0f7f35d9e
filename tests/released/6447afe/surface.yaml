# What release 0.5.0 (6447afe) offers. Entries may be added, and never changed or removed.
functions:
  area:
  - [b, POSITIONAL_OR_KEYWORD]
  - [observable, KEYWORD_ONLY, null]
  - [tolerance, KEYWORD_ONLY, 0.01]
  - [seconds, KEYWORD_ONLY, 60.0]
  - [strings, KEYWORD_ONLY, null]
  - [method, KEYWORD_ONLY, auto]
  - [closure, KEYWORD_ONLY, refined]
  - [plateau, KEYWORD_ONLY, null]
  - [tail_dimension, KEYWORD_ONLY, null]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  - [checkpoint_seconds, KEYWORD_ONLY, 60]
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
  complexity:
  - [b, POSITIONAL_OR_KEYWORD]
  - [t_max, POSITIONAL_OR_KEYWORD]
  - [dt, POSITIONAL_OR_KEYWORD]
  - [sites, KEYWORD_ONLY, 0]
  - [observable, KEYWORD_ONLY, null]
  - [strings, KEYWORD_ONLY, null]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  conductivity:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD, null]
  - [omega_max, POSITIONAL_OR_KEYWORD, null]
  - [d_omega, POSITIONAL_OR_KEYWORD, null]
  - [direction, KEYWORD_ONLY, null]
  - [temperature, KEYWORD_ONLY, .inf]
  - [tolerance, KEYWORD_ONLY, 0.01]
  - [seconds, KEYWORD_ONLY, 60.0]
  - [strings, KEYWORD_ONLY, null]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  - [checkpoint_seconds, KEYWORD_ONLY, 60]
  correlate:
  - [b, POSITIONAL_OR_KEYWORD]
  - [t_max, POSITIONAL_OR_KEYWORD, null]
  - [dt, POSITIONAL_OR_KEYWORD, null]
  - [observable, KEYWORD_ONLY, null]
  - [against, KEYWORD_ONLY, null]
  - [temperature, KEYWORD_ONLY, .inf]
  - [tolerance, KEYWORD_ONLY, 0.01]
  - [seconds, KEYWORD_ONLY, 60.0]
  - [strings, KEYWORD_ONLY, null]
  - [method, KEYWORD_ONLY, auto]
  - [samples, KEYWORD_ONLY, null]
  - [seed, KEYWORD_ONLY, null]
  - [rotating_frame, KEYWORD_ONLY, false]
  - [closure, KEYWORD_ONLY, refined]
  - [R, KEYWORD_ONLY, null]
  - [D, KEYWORD_ONLY, null]
  - [plateau, KEYWORD_ONLY, null]
  - [tail_dimension, KEYWORD_ONLY, null]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  - [checkpoint_seconds, KEYWORD_ONLY, 60]
  diffusion:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD, null]
  - [n, POSITIONAL_OR_KEYWORD, null]
  - [direction, KEYWORD_ONLY, null]
  - [temperature, KEYWORD_ONLY, .inf]
  - [tolerance, KEYWORD_ONLY, 0.01]
  - [seconds, KEYWORD_ONLY, 60.0]
  - [strings, KEYWORD_ONLY, null]
  - [method, KEYWORD_ONLY, auto]
  - [q_max, KEYWORD_ONLY, 0.1]
  - [closure, KEYWORD_ONLY, refined]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  - [checkpoint_seconds, KEYWORD_ONLY, 60]
  dqt:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD]
  - [size, POSITIONAL_OR_KEYWORD]
  - [t_max, POSITIONAL_OR_KEYWORD]
  - [dt, POSITIONAL_OR_KEYWORD]
  - [against, KEYWORD_ONLY, null]
  - [state, KEYWORD_ONLY, null]
  - [temperature, KEYWORD_ONLY, .inf]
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
  - [parameters, KEYWORD_ONLY, null]
  modes:
  - [b, POSITIONAL_OR_KEYWORD]
  - [closure, KEYWORD_ONLY, refined]
  - [plateau, KEYWORD_ONLY, null]
  - [tail_dimension, KEYWORD_ONLY, null]
  plot:
  - [table, POSITIONAL_OR_KEYWORD]
  - [title, KEYWORD_ONLY, null]
  - [log, KEYWORD_ONLY, '']
  quench:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD, null]
  - [state, POSITIONAL_OR_KEYWORD, null]
  - [t_max, POSITIONAL_OR_KEYWORD, null]
  - [dt, POSITIONAL_OR_KEYWORD, null]
  - [tolerance, KEYWORD_ONLY, 0.01]
  - [seconds, KEYWORD_ONLY, 60.0]
  - [strings, KEYWORD_ONLY, null]
  - [method, KEYWORD_ONLY, auto]
  - [samples, KEYWORD_ONLY, null]
  - [seed, KEYWORD_ONLY, null]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  - [checkpoint_seconds, KEYWORD_ONLY, 60]
  read_coefficients:
  - [path, POSITIONAL_OR_KEYWORD]
  - [values, KEYWORD_ONLY, null]
  - [column, KEYWORD_ONLY, null]
  read_table:
  - [path, POSITIONAL_OR_KEYWORD]
  save:
  - [table, POSITIONAL_OR_KEYWORD]
  - [path, POSITIONAL_OR_KEYWORD]
  show:
  - [model, POSITIONAL_OR_KEYWORD]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  space_time:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD, null]
  - [n, POSITIONAL_OR_KEYWORD, null]
  - [t_max, POSITIONAL_OR_KEYWORD, null]
  - [dt, POSITIONAL_OR_KEYWORD, null]
  - [tolerance, KEYWORD_ONLY, 0.01]
  - [seconds, KEYWORD_ONLY, 60.0]
  - [strings, KEYWORD_ONLY, null]
  - [method, KEYWORD_ONLY, auto]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  - [checkpoint_seconds, KEYWORD_ONLY, 60]
  spectrum:
  - [b, POSITIONAL_OR_KEYWORD]
  - [omega_max, POSITIONAL_OR_KEYWORD, null]
  - [d_omega, POSITIONAL_OR_KEYWORD, null]
  - [omega_min, KEYWORD_ONLY, null]
  - [observable, KEYWORD_ONLY, null]
  - [temperature, KEYWORD_ONLY, .inf]
  - [tolerance, KEYWORD_ONLY, 0.01]
  - [seconds, KEYWORD_ONLY, 60.0]
  - [strings, KEYWORD_ONLY, null]
  - [method, KEYWORD_ONLY, auto]
  - [samples, KEYWORD_ONLY, null]
  - [seed, KEYWORD_ONLY, null]
  - [closure, KEYWORD_ONLY, refined]
  - [plateau, KEYWORD_ONLY, null]
  - [tail_dimension, KEYWORD_ONLY, null]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  - [checkpoint_seconds, KEYWORD_ONLY, 60]
  structure_factor:
  - [model, POSITIONAL_OR_KEYWORD]
  - [observable, POSITIONAL_OR_KEYWORD, null]
  - [n, POSITIONAL_OR_KEYWORD, null]
  - [omega_max, POSITIONAL_OR_KEYWORD, null]
  - [d_omega, POSITIONAL_OR_KEYWORD, null]
  - [omega_min, KEYWORD_ONLY, null]
  - [q, KEYWORD_ONLY, null]
  - [path, KEYWORD_ONLY, null]
  - [powder, KEYWORD_ONLY, null]
  - [resolution, KEYWORD_ONLY, null]
  - [temperature, KEYWORD_ONLY, .inf]
  - [tolerance, KEYWORD_ONLY, 0.01]
  - [seconds, KEYWORD_ONLY, 60.0]
  - [strings, KEYWORD_ONLY, null]
  - [method, KEYWORD_ONLY, auto]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
  - [scratch, KEYWORD_ONLY, null]
  - [checkpoint_seconds, KEYWORD_ONLY, 60]
  thermodynamics:
  - [model, POSITIONAL_OR_KEYWORD]
  - [temperatures, POSITIONAL_OR_KEYWORD]
  - [observable, KEYWORD_ONLY, null]
  - [tolerance, KEYWORD_ONLY, 0.01]
  - [seconds, KEYWORD_ONLY, 60.0]
  - [strings, KEYWORD_ONLY, null]
  - [output, KEYWORD_ONLY, null]
  - [threads, KEYWORD_ONLY, null]
  - [memory, KEYWORD_ONLY, null]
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
    --set:
      choices: []
      required: false
      spellings: [--set]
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
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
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
    --column:
      choices: []
      required: false
      spellings: [--column]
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
    --observable:
      choices: []
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    --against:
      choices: []
      required: false
      spellings: [--against]
    --temperature:
      choices: []
      required: false
      spellings: [--temperature]
    --t-max:
      choices: []
      required: false
      spellings: [--t-max]
    --dt:
      choices: []
      required: false
      spellings: [--dt]
    --samples:
      choices: []
      required: false
      spellings: [--samples]
    --seed:
      choices: []
      required: false
      spellings: [--seed]
    --tolerance:
      choices: []
      required: false
      spellings: [--tolerance]
    --seconds:
      choices: []
      required: false
      spellings: [--seconds]
    --strings:
      choices: []
      required: false
      spellings: [--strings]
    --method:
      choices: [auto, propagation, lanczos]
      required: false
      spellings: [--method]
    --rotating-frame:
      choices: []
      required: false
      spellings: [--rotating-frame]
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
    --log:
      choices: [x, y, xy]
      required: false
      spellings: [--log]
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
    --column:
      choices: []
      required: false
      spellings: [--column]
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
    --observable:
      choices: []
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    --temperature:
      choices: []
      required: false
      spellings: [--temperature]
    --omega-min:
      choices: []
      required: false
      spellings: [--omega-min]
    --omega-max:
      choices: []
      required: false
      spellings: [--omega-max]
    --d-omega:
      choices: []
      required: false
      spellings: [--d-omega]
    --samples:
      choices: []
      required: false
      spellings: [--samples]
    --seed:
      choices: []
      required: false
      spellings: [--seed]
    --tolerance:
      choices: []
      required: false
      spellings: [--tolerance]
    --seconds:
      choices: []
      required: false
      spellings: [--seconds]
    --strings:
      choices: []
      required: false
      spellings: [--strings]
    --method:
      choices: [auto, propagation, lanczos]
      required: false
      spellings: [--method]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --log:
      choices: [x, y, xy]
      required: false
      spellings: [--log]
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
    --column:
      choices: []
      required: false
      spellings: [--column]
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
    --observable:
      choices: []
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    --tolerance:
      choices: []
      required: false
      spellings: [--tolerance]
    --seconds:
      choices: []
      required: false
      spellings: [--seconds]
    --strings:
      choices: []
      required: false
      spellings: [--strings]
    --method:
      choices: [auto, propagation, lanczos]
      required: false
      spellings: [--method]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --log:
      choices: [x, y, xy]
      required: false
      spellings: [--log]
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
  complexity:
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
    --column:
      choices: []
      required: false
      spellings: [--column]
    --observable:
      choices: []
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    --t-max:
      choices: []
      required: true
      spellings: [--t-max]
    --dt:
      choices: []
      required: true
      spellings: [--dt]
    --sites:
      choices: []
      required: false
      spellings: [--sites]
    --strings:
      choices: []
      required: false
      spellings: [--strings]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --log:
      choices: [x, y, xy]
      required: false
      spellings: [--log]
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
    --column:
      choices: []
      required: false
      spellings: [--column]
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
  quench:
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
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    --state:
      choices: []
      required: true
      spellings: [--state]
    --t-max:
      choices: []
      required: false
      spellings: [--t-max]
    --dt:
      choices: []
      required: false
      spellings: [--dt]
    --samples:
      choices: []
      required: false
      spellings: [--samples]
    --seed:
      choices: []
      required: false
      spellings: [--seed]
    --tolerance:
      choices: []
      required: false
      spellings: [--tolerance]
    --seconds:
      choices: []
      required: false
      spellings: [--seconds]
    --strings:
      choices: []
      required: false
      spellings: [--strings]
    --method:
      choices: [auto, propagation]
      required: false
      spellings: [--method]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --log:
      choices: [x, y, xy]
      required: false
      spellings: [--log]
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
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    -n:
      choices: []
      required: false
      spellings: [-n]
    --direction:
      choices: []
      required: false
      spellings: [--direction]
    --temperature:
      choices: []
      required: false
      spellings: [--temperature]
    --tolerance:
      choices: []
      required: false
      spellings: [--tolerance]
    --seconds:
      choices: []
      required: false
      spellings: [--seconds]
    --strings:
      choices: []
      required: false
      spellings: [--strings]
    --method:
      choices: [auto, propagation, lanczos]
      required: false
      spellings: [--method]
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
    --log:
      choices: [x, y, xy]
      required: false
      spellings: [--log]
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
  conductivity:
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
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    --direction:
      choices: []
      required: false
      spellings: [--direction]
    --temperature:
      choices: []
      required: false
      spellings: [--temperature]
    --omega-max:
      choices: []
      required: false
      spellings: [--omega-max]
    --d-omega:
      choices: []
      required: false
      spellings: [--d-omega]
    --tolerance:
      choices: []
      required: false
      spellings: [--tolerance]
    --seconds:
      choices: []
      required: false
      spellings: [--seconds]
    --strings:
      choices: []
      required: false
      spellings: [--strings]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --log:
      choices: [x, y, xy]
      required: false
      spellings: [--log]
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
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    -n:
      choices: []
      required: false
      spellings: [-n]
    --t-max:
      choices: []
      required: false
      spellings: [--t-max]
    --dt:
      choices: []
      required: false
      spellings: [--dt]
    --tolerance:
      choices: []
      required: false
      spellings: [--tolerance]
    --seconds:
      choices: []
      required: false
      spellings: [--seconds]
    --strings:
      choices: []
      required: false
      spellings: [--strings]
    --method:
      choices: [auto, propagation, lanczos]
      required: false
      spellings: [--method]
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
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    -n:
      choices: []
      required: false
      spellings: [-n]
    --temperature:
      choices: []
      required: false
      spellings: [--temperature]
    --omega-min:
      choices: []
      required: false
      spellings: [--omega-min]
    --omega-max:
      choices: []
      required: false
      spellings: [--omega-max]
    --d-omega:
      choices: []
      required: false
      spellings: [--d-omega]
    --q:
      choices: []
      required: false
      spellings: [--q]
    --path:
      choices: []
      required: false
      spellings: [--path]
    --powder:
      choices: []
      required: false
      spellings: [--powder]
    --resolution:
      choices: []
      required: false
      spellings: [--resolution]
    --tolerance:
      choices: []
      required: false
      spellings: [--tolerance]
    --seconds:
      choices: []
      required: false
      spellings: [--seconds]
    --strings:
      choices: []
      required: false
      spellings: [--strings]
    --method:
      choices: [auto, propagation, lanczos]
      required: false
      spellings: [--method]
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
  thermodynamics:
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
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    --temperatures:
      choices: []
      required: true
      spellings: [--temperatures]
    --tolerance:
      choices: []
      required: false
      spellings: [--tolerance]
    --seconds:
      choices: []
      required: false
      spellings: [--seconds]
    --strings:
      choices: []
      required: false
      spellings: [--strings]
    --output:
      choices: []
      required: false
      spellings: [-o, --output]
    --plot:
      choices: []
      required: false
      spellings: [--plot]
    --log:
      choices: [x, y, xy]
      required: false
      spellings: [--log]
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
      required: false
      spellings: [--observable]
    --set:
      choices: []
      required: false
      spellings: [--set]
    --against:
      choices: []
      required: false
      spellings: [--against]
    --state:
      choices: []
      required: false
      spellings: [--state]
    --temperature:
      choices: []
      required: false
      spellings: [--temperature]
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
    --log:
      choices: [x, y, xy]
      required: false
      spellings: [--log]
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
targets: [all, average, benchmark_closure, benchmark_engine, benchmark_guard, benchmark_jobs, benchmark_propagation, benchmark_recurrence,
  benchmark_report, benchmark_rival, benchmark_step, benchmarks, block, case_figure, cases, claims, classical_figure, close_case,
  closure, coefficients, compare, corpus, density_waves, fig1_toy_model, fig2_autocorrelation, fig3_higher_correlators, fig4_wave_vector,
  figS1_typicality, figS2_further_examples, figS3_decay_fits, figS4_diffusion, fig_closures, figures, fit_closure, fit_propagation,
  green_kubo, held_out, join_measure, join_scan, lanczos, long_list, long_lists, measure, measure_figure, measure_scan_figure,
  partial_snapshot, powder_map, powder_mean, propagate, propagation, replot, replot_fig1_toy_model, replot_fig2_autocorrelation,
  replot_fig3_higher_correlators, replot_fig4_wave_vector, replot_figS1_typicality, replot_figS2_further_examples, replot_figS3_decay_fits,
  replot_figS4_diffusion, replot_fig_closures, rival_figure, sample_series, scan_figure, sector, snapshot, sum_sectors, timings,
  toy_model, transport, true_long_time, true_quench, true_thermal, tune_rival, typicality, wave_vector, whole_space]
