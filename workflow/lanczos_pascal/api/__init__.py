"""The public functions. They check their arguments, join the branches and describe the results."""
