"""The public functions, one in each file. They check their arguments, call down, and save."""
