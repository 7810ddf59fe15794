"""From a solver's floating-point answer to an exact point with a witness of positivity."""
