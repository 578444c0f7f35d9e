# The models and the calls behind the files of this folder, which release 0.3.0 wrote.
models:
  ising:
    lattice: chain
    hamiltonian: {Z0 Z1: 1, X0: 1.05, Z0: 0.5}
    observables:
      z: {local: true, terms: {Z0: 1}}
      next_z: {local: true, terms: {Z1: 1}}
      y: {terms: {Y0: 1}}
      energy: {terms: {Z0 Z1: 1, X0: 1.05, Z0: 0.5}}
  random:
    lattice: chain
    hamiltonian:
      - {over: neighbours, terms: {S_i . S_j: 1}}
      - {over: sites, terms: {Sz_i: "random(-1, 1)"}}
    observables: {z: {local: true, terms: {Z0: 1}}}
  modulated:
    lattice: chain
    hamiltonian:
      - {over: neighbours, terms: {S_i . S_j: 1}}
      - {over: sites, terms: {Sx_i: cos(x_i), Sz_i: 1}}
    observables: {z: {local: true, terms: {Z0: 1}}}
  triangular:
    lattice: triangular
    hamiltonian: [{over: neighbours, terms: {S_i . S_j: 1}}]
    observables:
      a: {over: neighbours, q: [4*pi/3, 0], terms: {S_i . S_j: 1}}
      b: {over: neighbours, q: [4*pi/3, 0], terms: {S_i . S_j: 1}}
calls:
  curve: [correlate, ising, {observable: z, t_max: 3, dt: 0.5}]
  against: [correlate, ising, {observable: z, against: next_z, t_max: 3, dt: 0.5}]
  bond_wave: [correlate, triangular, {observable: a, against: b, t_max: 1, dt: 0.5}]
  mean: [correlate, random, {t_max: 3, dt: 0.5, samples: 2}]
  modulated: [correlate, modulated, {t_max: 3, dt: 0.5}]
  quench: [quench, ising, {observable: z, state: +z, t_max: 1, dt: 0.25}]
  spectrum: [spectrum, ising, {observable: y, omega_max: 6, d_omega: 1}]
  area: [area, ising, {observable: y}]
  diffusion: [diffusion, ising, {observable: energy}]
  space_time: [space_time, ising, {observable: energy, t_max: 0.5, dt: 0.25}]
  structure_factor: [structure_factor, ising, {observable: energy, omega_max: 6, d_omega: 2, q: [1]}]
