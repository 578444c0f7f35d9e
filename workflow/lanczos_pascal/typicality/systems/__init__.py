"""Rings, tori and clusters, with their symmetries."""
