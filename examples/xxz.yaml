# An XXZ chain that next-nearest neighbours make chaotic.
lattice: chain
parameters: {Delta: 1.5, Delta2: 0.5}
hamiltonian: {X0 X1: 1/4, Y0 Y1: 1/4, Z0 Z1: Delta/4, Z0 Z2: Delta2/4}
observables:
  staggered_spin:
    q: pi
    terms: {Z0: 1}
  spin_density:  # conserved: for the command `diffusion`
    terms: {Z0: 1}
