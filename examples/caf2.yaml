# The fluorine spins of CaF₂ in a strong field, seen from the rotating frame.
# The field lies in the plane of [001] and [110], at the angle theta from [001]: 0 is a cube edge,
# 90 a face diagonal and `magic` the space diagonal. The unit of energy is γ²ħ/a³.
description: Set theta to 0, 90 or `magic`.
lattice: cubic
parameters:
  magic: acos(3^-0.5) * 180/pi
  theta: 0
  cutoff: 1.75
  c: cos(theta * pi/180)
  s: sin(theta * pi/180) / sqrt(2)
hamiltonian:
  - over: pairs
    within: cutoff
    terms:
      3 Sz_i Sz_j - S_i . S_j: (1 - 3 * ((s*x + s*y + c*z) / r)**2) / (2 * r**3)
observables:
  fid: {over: sites, terms: {Sx_i: 1}}
