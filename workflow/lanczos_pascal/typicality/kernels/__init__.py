"""The compiled inner loops of the typicality branch. docs/typicality.md explains the design."""
