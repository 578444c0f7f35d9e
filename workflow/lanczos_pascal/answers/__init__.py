"""From a physical question to its answer: which branch to ask, and what follows from C(t)."""
