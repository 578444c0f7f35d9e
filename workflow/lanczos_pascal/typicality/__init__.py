"""Model → finite-size curves, by Chebyshev dynamical typicality or exact diagonalization."""
