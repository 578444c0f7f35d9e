"""The propagation as an engine."""
