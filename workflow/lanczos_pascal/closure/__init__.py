"""Lanczos coefficients → curves, spectra and transport. Everywhere, b[0] is b_1."""
