# The Heisenberg model on the honeycomb lattice.
lattice: honeycomb
hamiltonian:
  - over: neighbours
    terms: {S_i . S_j: 1}
observables:
  spin: {local: true, terms: {"Sz(0,0,0)": 1}}
