# yaml-language-server: $schema=../schema.json
# The best squeezing of a square dipolar XY array against its size, and what holes and an imperfect
# preparation take from it.
paper: false
sweeps:
  dipolar_squeezing:
    parameters: {L: 4}
    model:
      spins: {lattice: [L, L]}
      realizations: 16
      initial: +x
      couplings:
        flip_flop: {strength: -1, exponent: 3}
    times: {stop: 0.25, points: 26, unit: L}
    solvers:
      ddtwa: {trajectories: 256}
    cases:
      ideal: {}
      10% holes: {spins: {filling: 0.9}}
      holes, 95% polarised: {spins: {filling: 0.9}, polarization: 0.95}
    vary:
      L: [3, 4, 6, 8, 11, 16]
    plot: {x: n_spins, y: xi2, reduce: min, log: [x, y]}
