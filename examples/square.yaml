# The transverse-field Ising model on the square lattice.
lattice: square
parameters: {h: 1.2}
hamiltonian:
  X(0,0) X(1,0): 1
  X(0,0) X(0,1): 1
  Z(0,0): h
observables:
  energy_current:
    terms:
      X(0,0) Y(1,0): 1
      Y(0,0) X(1,0): -1
