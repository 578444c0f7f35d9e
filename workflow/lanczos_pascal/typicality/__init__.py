"""Model → finite-size curves, by Chebyshev dynamical typicality or the exact trace."""
