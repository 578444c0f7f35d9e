# The fluorine spins of CaF₂ in a strong field, seen from the rotating frame.
# The field lies in the plane of [001] and [110]. cos2 is the squared cosine of its angle from [001]:
# 1 is a cube edge, 0 a face diagonal and 1/3 the space diagonal. The unit of energy is γ²ħ/a³.
lattice: cubic
parameters:
  cos2: 1
  cutoff: 1.75
  c: sqrt(cos2)
  s: sqrt((1 - cos2) / 2)
hamiltonian:
  - over: pairs
    within: cutoff
    terms:
      3 Sz_i Sz_j - S_i . S_j: (1 - 3 * ((s*x + s*y + c*z) / r)**2) / (2 * r**3)
observables:
  fid: {over: sites, terms: {Sx_i: 1}}
