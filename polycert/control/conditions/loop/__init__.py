"""One matrix inequality for a loop on a box: a quadratic V, and a linear law or a given one."""
