# snakemake --profile workflow/profiles/slurm \
#     --default-resources slurm_account=ACCOUNT slurm_partition=PARTITION
executor: slurm
jobs: 100
local-cores: 2 # closures and figures take seconds, and run where Snakemake does
retries: 3 # each asks for more time, and resumes from the checkpoint
rerun-incomplete: true
keep-going: true
latency-wait: 60
slurm-status-command: squeue # sacct hangs on clusters without accounting
