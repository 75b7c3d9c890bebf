"""From trajectories or expectation values to observables with standard errors."""
