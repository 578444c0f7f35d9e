# snakemake --profile workflow/profiles/slurm \
#     --default-resources slurm_account=ACCOUNT slurm_partition=PARTITION
executor: slurm
jobs: 100
group-components: [scan=24] # jobs of a long scan in one submission
retries: 3 # each asks for more time, and resumes from the checkpoint
rerun-incomplete: true
keep-going: true
latency-wait: 60
slurm-status-command: squeue # sacct hangs on clusters without accounting
