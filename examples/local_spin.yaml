# One extra spin, coupled to one site of a chaotic chain.
lattice: chain
extra_spins: [probe]
parameters: {coupling: 1.5}
hamiltonian: {Z0 Z1: 1, X0: 1.2, Z0: 0.7}
impurity: {Z(probe) Z0: coupling}
observables:
  coherence:
    local: true
    terms: {X(probe): 1}
