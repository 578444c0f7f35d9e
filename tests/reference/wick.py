"""Free fermions on a chain, H = Σ hops[r] c†_x c_(x+r) + h.c., by Wick's theorem."""

import numpy as np

RING = 1024


class Chain:
    def __init__(self, hops):
        self.hops = hops
        k = 2 * np.pi * np.arange(RING) / RING
        self.energies = sum(2 * (hop * np.exp(1j * k * r)).real for r, hop in hops.items())

    def written(self, observables, period=1):
        terms = {
            f"cdag_i c_{{i+{r}}} + h.c.": f"{hop.real} + {hop.imag}*i"
            for r, hop in self.hops.items()
        }
        hamiltonian = [{"over": "sites", "terms": terms}]
        model = {"lattice": "chain", "period": period, "hamiltonian": hamiltonian}
        return model | {"observables": observables}

    def amplitudes(self, times):
        """⟨x|exp(-iht)|0⟩, as [time, x]. Negative x count from the end."""
        return np.fft.ifft(np.exp(-1j * np.outer(times, self.energies)), axis=1)

    def profile(self, times):
        """(Z_x(t)|Z_0)."""
        return abs(self.amplitudes(times)) ** 2

    def wave(self, q, times):
        """(Z_q(t)|Z_q) / (Z_q|Z_q)."""
        return self.profile(times) @ np.exp(-1j * q * np.fft.fftfreq(RING, 1 / RING))

    def strings(self, sites, others, times):
        """(Π Z on `others` | Π Z on `sites` at t), for equally many sites.

        Z is a product of two Majorana operators, and k of them go to k others with |det G|².
        Hopping keeps the number of particles, so no other pairing occurs.
        """
        amplitudes = self.amplitudes(times)
        blocks = amplitudes[:, np.subtract.outer(sites, others)]
        return abs(np.linalg.det(blocks)) ** 2

    def occupation(self, pattern, site, times):
        """⟨n(t)⟩ at a site, for occupations that repeat this pattern."""
        sources = site - np.fft.fftfreq(RING, 1 / RING).astype(int)
        return self.profile(times) @ np.array(pattern)[sources % len(pattern)]
