# The Heisenberg antiferromagnet on the kagome lattice.
lattice: kagome
hamiltonian:
  - over: neighbours
    terms: {S_i . S_j: 1}
observables:
  spin: {over: sites, terms: {Sz_i: 1}}
  one_spin: {local: true, terms: {"Sz(0,0,0)": 1}}
