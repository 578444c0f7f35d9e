"""The compiled inner loops of the Lanczos engine. docs/internals/engine.md explains the design."""
