# The Heisenberg antiferromagnet on the triangular lattice.
lattice: triangular
hamiltonian:
  - {over: neighbours, terms: {S_i . S_j: 1}}
observables:
  spin: {over: sites, terms: {Sz_i: 1}}
