# The Hubbard model on the square lattice. The unit of energy is the hopping.
lattice: square
fermions: spinful
parameters: {U: 4, density: 1}
filling: density
hamiltonian:
  - over: neighbours
    terms: {cdag_up_i c_up_j + cdag_down_i c_down_j + h.c.: -1}
  - over: sites
    terms: {n_up_i n_down_i: U}
observables:
  charge: {over: sites, terms: {n_i: 1}}
  current:
    terms: {"cdag_up(1,0) c_up(0,0) + cdag_down(1,0) c_down(0,0) + h.c.": i}
