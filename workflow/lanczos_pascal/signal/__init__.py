"""Correlation functions as the engines hand them over: lines, grids and bands."""
