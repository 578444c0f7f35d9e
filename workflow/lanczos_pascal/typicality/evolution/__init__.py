"""Evolving random states in time, and measuring on them."""
