crystal: CaF2.cif
nuclei: [19F]
field: [1, 0, 0]
