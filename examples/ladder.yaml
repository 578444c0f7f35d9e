# An XX ladder, wound into a chain: sites 0 and 1 are one rung, and each leg joins every other site.
lattice: chain
period: 2
parameters: {rung: 1}
hamiltonian:
  X0 X1: rung/4
  Y0 Y1: rung/4
  X0 X2: 1/4
  Y0 Y2: 1/4
  X1 X3: 1/4
  Y1 Y3: 1/4
observables:
  leg_imbalance:
    terms: {Z0: 1, Z1: -1}
