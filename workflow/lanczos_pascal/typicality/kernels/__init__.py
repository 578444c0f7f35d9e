"""The compiled inner loops of the typicality branch; see docs/internals/typicality.md."""
