# The Heisenberg chain in random fields.
lattice: chain
parameters: {W: 2}
hamiltonian:
  - over: neighbours
    terms: {S_i . S_j: 1}
  - over: sites
    terms: {Sz_i: "random(-W, W)"}
observables:
  spin: {local: true, terms: {Sz0: 1}}
  neighbour: {local: true, terms: {Sz1: 1}}
