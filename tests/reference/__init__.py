"""Answers that share nothing with the library: no reader, no lattice, no algebra.

`descriptions` draws a model as plain data, and writes it as a model file. `dense`, `wick` and
`taylor` compute from that data. Only `trials` calls the library, with the file.
"""
