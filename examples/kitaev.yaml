# Kitaev's honeycomb model: each of the three bond directions couples one spin component.
lattice: honeycomb
parameters: {Kx: 1, Ky: 1, Kz: 1}
hamiltonian:
  Sx(0,0,0) Sx(0,0,1): Kx
  Sy(1,0,0) Sy(0,0,1): Ky
  Sz(0,1,0) Sz(0,0,1): Kz
observables:
  one_spin: {local: true, terms: {"Sz(0,0,0)": 1}}
