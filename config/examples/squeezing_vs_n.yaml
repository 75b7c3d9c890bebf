# yaml-language-server: $schema=../schema.json
# The best squeezing that one-axis twisting reaches, against the number of spins.
paper: false
sweeps:
  squeezing_vs_n:
    model:
      initial: +x
      couplings:
        zz: {strength: 1, divide_by_n: true}
    times: {stop: 8, points: 81}
    solvers:
      ddtwa: {trajectories: 16000}
      exact: {}
    cases:
      ideal: {}
      dephasing: {dephasing: 0.025}
    vary:
      spins: {start: 10, stop: 1000, points: 7, scale: log}
    plot: {x: spins, y: xi2, reduce: min, log: [x, y]}
