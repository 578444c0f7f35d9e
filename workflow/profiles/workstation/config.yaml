# snakemake --profile workflow/profiles/workstation
cores: all
retries: 1 # asks for more memory, and resumes from the checkpoint
rerun-incomplete: true
keep-going: true
