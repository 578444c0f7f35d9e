"""Model → exact Lanczos coefficients on the infinite lattice."""

from lanczos_pascal.krylov.lanczos import LanczosRun, lanczos_coefficients

__all__ = ["LanczosRun", "lanczos_coefficients"]
