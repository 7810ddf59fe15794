"""Formulas and trees of cases, read back from a claim to be shown or exported."""
