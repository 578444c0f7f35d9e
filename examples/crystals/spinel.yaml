crystal: MgCr2O4.cif
ions: {Cr: {spin: 3/2, g: 2, form_factor: Cr3+}}
units: meV
hamiltonian:
  - {over: neighbours, terms: {S_i . S_j: 2.7}}
