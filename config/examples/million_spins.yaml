# yaml-language-server: $schema=../schema.json
# Superradiant decay of a million spins in a cavity, slowed by dipolar couplings: the paper's Fig. 7 at 100³.
paper: false
sweeps:
  million_spins:
    model:
      spins: {lattice: [100, 100, 100]}
      initial: +z
      couplings:
        xx: {strength: 0.025, exponent: 3, cutoff: 0.01}
      cavity: {g: 1, kappa: 1}
    times: {stop: 40, points: 201}
    solvers:
      ddtwa: {trajectories: 8}
    plot: {x: time, y: [Sz, photons], unit: g}
    quick:
      model: {spins: {lattice: [10, 10, 10]}}
