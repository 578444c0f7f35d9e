"""What the Snakefile and its scripts need: the checked configuration, costs and logging."""
