"""One file for each argument."""
