"""The compiled inner loops of the Lanczos engine. docs/engine.md explains the design."""
