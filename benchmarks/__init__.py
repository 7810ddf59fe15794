"""Measurements of the whole command. Run one from the repository's root: `python -m benchmarks.paper`."""
