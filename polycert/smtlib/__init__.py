"""polycert as a solver of SMT-LIB scripts: their assertions become the hypotheses of a false goal."""
