"""Figures. They draw tables and compute no physics."""
