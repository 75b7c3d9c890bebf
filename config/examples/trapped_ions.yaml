# yaml-language-server: $schema=../schema.json
# Spin squeezing in a crystal of 20 ions, for three ranges of the Ising coupling.
paper: false
sweeps:
  trapped_ions:
    model:
      spins: {positions: trapped_ions.csv}
      initial: +x
      couplings:
        zz: {strength: 1, exponent: 1}
      dephasing: 0.05
      decay: 0.02
    times: {stop: 1.5, points: 31, unit: mean_coupling}
    solvers:
      ddtwa: {trajectories: 10000}
      exact: {}
    vary:
      couplings.zz.exponent: [0.5, 1, 2]
    plot: {x: time, y: xi2, limits: {y: [0, 1.5]}}
