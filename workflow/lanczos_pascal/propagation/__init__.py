"""Model → C(t), by evolution in a growing set of Pauli strings whose edge absorbs.

docs/internals/propagation.md has the method. `plain.py` says in a page what the kernels compute.
"""
