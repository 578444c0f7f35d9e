"""Model → exact Lanczos coefficients on the infinite lattice."""

from lanczos_pascal.krylov.lanczos import MOST_COEFFICIENTS, LanczosRun, lanczos_coefficients

__all__ = ["MOST_COEFFICIENTS", "LanczosRun", "lanczos_coefficients"]
