"""Models that do not repeat, and their realisations."""
