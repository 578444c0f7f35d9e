"""Pauli strings, their sums and their commutators."""
