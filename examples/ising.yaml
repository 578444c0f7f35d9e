# The paper's tilted-field Ising chain.
lattice: chain
parameters: {Bx: 1.05, Bz: 0.5}
hamiltonian: {Z0 Z1: 1, X0: Bx, Z0: Bz}
observables:
  fast_mode:
    q: pi
    terms: {Z0 Z1: 1, X0: Bx/2, X1: Bx/2, Z0: Bz/2, Z1: Bz/2}
  energy_density:  # conserved: for the command `diffusion`
    terms: {Z0 Z1: 1, X0: Bx/2, X1: Bx/2, Z0: Bz/2, Z1: Bz/2}
  energy_current:
    terms: {Y0 Z1: 1, Z0 Y1: -1}
  magnetization:
    subtract_energy: true
    terms: {X0: 1}
