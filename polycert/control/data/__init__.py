"""Measurements, and the sets of unknowns that fit them."""
