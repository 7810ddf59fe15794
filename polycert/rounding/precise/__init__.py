"""Optima in high precision, for small programs."""
