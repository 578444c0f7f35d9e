# The models and the calls behind the files of this folder, which release 0.5.0 wrote.
models:
  xxz:
    lattice: chain
    hamiltonian: {Sx0 Sx1 + Sy0 Sy1: 1, Sz0 Sz1: 0.6, Sz0 Sz2: 0.5}
    observables:
      z: {terms: {Sz0: 1}}
      "=wave": {terms: {Sz0: 1}, q: pi/2}
      spin: {local: true, terms: {Sz0: 1}}
  ferrimagnet:
    lattice: chain
    period: 2
    species: [A, B]
    spin: {A: 1/2, B: 1}
    hamiltonian: [{over: neighbours, terms: {S_i . S_j: 1}}]
    observables: {spin: {local: true, terms: {Sz0: 1}}}
  hubbard:
    lattice: chain
    fermions: spinful
    filling: 0.8
    hamiltonian:
      - {over: neighbours, terms: {cdag_up_i c_up_j + cdag_down_i c_down_j + h.c.: -1}}
      - {over: sites, terms: {n_up_i n_down_i: 4}}
    observables: {n: {over: sites, terms: {n_i: 1}, q: pi}}
  fluorite: {crystal: CaF2.cif, nuclei: [19F], field: [1, 0, 0]}
  powder: {crystal: CaF2.cif, nuclei: [19F], field: powder}
  spinel:
    crystal: MgCr2O4.cif
    ions: {Cr: {spin: 3/2, g: 2, form_factor: Cr3+}}
    units: meV
    hamiltonian: [{bond: [[0.5, 0.5, 0.5], [0.75, 0.75, 0.5]], exchange: 2.7}]
calls:
  warm_curve: [correlate, xxz, {observable: =wave, t_max: 2, dt: 0.5, temperature: 2, strings: 1000}]
  warm_spin: [correlate, xxz, {observable: spin, t_max: 1, dt: 0.5, temperature: 2, strings: 1000}]
  warm_spectrum: [spectrum, xxz, {observable: =wave, omega_max: 4, d_omega: 1, temperature: 2, strings: 1000}]
  warm_diffusion: [diffusion, xxz, {observable: z, temperature: 4, strings: 1000}]
  waves: [structure_factor, xxz, {observable: z, omega_max: 4, d_omega: 1, q: [1, 2], strings: 1000}]
  conductivity: [conductivity, xxz, {observable: z, omega_max: 4, d_omega: 1, strings: 1000}]
  thermodynamics: [thermodynamics, hubbard, {observable: n, temperatures: [4, 8], strings: 1000}]
  two_species: [correlate, ferrimagnet, {t_max: 2, dt: 0.5, strings: 1000, method: propagation}]
  electrons: [correlate, hubbard, {t_max: 1, dt: 0.25, strings: 1000, method: propagation}]
  decay: [correlate, fluorite, {t_max: 30, dt: 10, strings: 1000}]
  line: [spectrum, fluorite, {omega_max: 40, d_omega: 10, strings: 1000}]
  powder: [correlate, powder, {t_max: 20, dt: 10, strings: 200}]
  neutrons: [structure_factor, spinel, {q: [[0, 0, 2]], omega_max: 30, d_omega: 10, resolution: 10, strings: 400}]
  tabulated_list: [coefficients, ferrimagnet, {observable: spin, n: 8}]
  finite_electrons: [dqt, hubbard, {observable: n, size: 6, t_max: 4, dt: 0.5}]
  finite_warm: [dqt, xxz, {observable: spin, size: 14, t_max: 4, dt: 0.5, temperature: 4}]
