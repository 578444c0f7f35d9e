"""The files that the project writes, and the coefficient files that people bring."""
