"""Real models with known C(t), against which the closure is tuned and judged."""
