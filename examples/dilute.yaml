# Dipolar spins on a share c of the sites of a cubic lattice, in a strong field along z.
lattice: cubic
parameters: {c: 0.05, flips: 1}  # flips: 0 is the Ising limit
where: random(0, 1) < c
hamiltonian:
  - over: pairs
    within: 5
    terms:
      Sz_i Sz_j: (1 - 3 * (z/r)^2) / r^3
      Sx_i Sx_j + Sy_i Sy_j: -flips / 2 * (1 - 3 * (z/r)^2) / r^3
observables:
  spin: {local: true, terms: {"Sx(0,0,0)": 1}}
