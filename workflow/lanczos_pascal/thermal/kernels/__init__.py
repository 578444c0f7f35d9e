"""The compiled loops of the thermal branch."""
