# The transverse Ising model on the square lattice. Its critical field is h = 3.044.
lattice: square
parameters: {h: 3.044}
hamiltonian:
  - over: neighbours
    terms: {Z_i Z_j: -1}
  - over: sites
    terms: {X_i: -h}
observables:
  field_spin: {over: sites, terms: {X_i: 1}}
