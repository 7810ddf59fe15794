"""The sets of unknowns that fit the data and the ranges, with their estimates and covers."""
