"""Correlation functions of infinite spin systems from their Lanczos coefficients.

The stable interface is the command line, the workflow and the file formats. The Python modules
are internal.
"""

__version__ = "0.1.0"
