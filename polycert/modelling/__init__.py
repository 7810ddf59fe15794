"""Users' own SOS programs, lower bounds, and the question whether a polynomial is a sum of squares."""
