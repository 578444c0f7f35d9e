# The transverse-field Ising model on the square lattice.
lattice: square
parameters: {h: 1.5}
hamiltonian:
  X(0,0) X(1,0): 1
  X(0,0) X(0,1): 1
  Z(0,0): h
observables:
  magnetization_y:
    terms:
      Y(0,0): 1
