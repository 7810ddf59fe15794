"""Conic programs in standard form, and the solvers behind one interface."""
