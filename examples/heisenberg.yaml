# The Heisenberg model for any spin S. With this coupling, the spins act as vectors of length 1.
lattice: square
parameters: {S: 1}
spin: S
hamiltonian:
  - over: neighbours
    terms: {S_i . S_j: 1 / sqrt(S * (S + 1))}
observables:
  one_spin: {local: true, terms: {"Sz(0,0)": 1}}
