"""Compare reductions and solvers: each combination on each problem, in a process of its own."""
