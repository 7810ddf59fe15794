"""Numbers, polynomials, their text, sums of squares and obligations: what every claim relies on."""
