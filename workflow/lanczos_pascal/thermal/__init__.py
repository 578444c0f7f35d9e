"""Thermal expectations on the infinite lattice, and the first levels of a thermal spectrum."""
