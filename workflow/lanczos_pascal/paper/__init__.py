"""The reproduction of the paper: its pipeline, its figures and its record."""
