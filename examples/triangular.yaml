# The transverse-field Ising model on the triangular lattice, as in the README.
lattice: triangular
hamiltonian:
  - over: neighbours
    terms: {Z_i Z_j: 1}
  - over: sites
    terms: {X_i: 3}
observables:
  spin: {local: true, terms: {"Z(0,0)": 1}}
