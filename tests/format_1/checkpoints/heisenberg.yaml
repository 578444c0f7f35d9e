# Its checkpoints were stored without the rotations of the spins, which the engine now uses.
lattice: square
hamiltonian: {"X(0,0) X(1,0)": 1, "Y(0,0) Y(1,0)": 1, "Z(0,0) Z(1,0)": 1,
              "X(0,0) X(0,1)": 1, "Y(0,0) Y(0,1)": 1, "Z(0,0) Z(0,1)": 1}
observables:
  spin: {local: true, terms: {"Z(0,0)": 1}}
  neel: {q: [pi, pi], terms: {"Z(0,0)": 1}}
  wave: {q: [0.7, 0], terms: {"Z(0,0)": 1}}
