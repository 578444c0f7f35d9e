"""The diffusion constant of a conserved density."""
