"""From one experiment to the problem that solvers take."""
