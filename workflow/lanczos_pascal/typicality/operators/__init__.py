"""State vectors, and the operators that act on them."""
