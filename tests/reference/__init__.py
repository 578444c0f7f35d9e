"""Answers that share nothing with the library: no reader, no lattice, no algebra.

A model is drawn as plain data, and written as a model file. `dense`, `wick`, `taylor`, `isolated`,
`fermi_sea` and `transfer` compute from that data. `hot_spins`, `questions` and `laws` call the
library, and `trials` draws among them.
"""
