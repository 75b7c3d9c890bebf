# Fig. 1: the two algorithms. The paper has a sketch, so every value here is our choice.
sweeps:
  fig1:
    model:
      spins: 8
      initial: -z
      field: {x: 1}
      couplings: {zz: {strength: 0.5, divide_by_n: true}}
    cases:
      DTWA: {}
      DDTWA: {dephasing: 0.04}
    times: {stop: 2.4, points: 121}
    solvers:
      ddtwa: {trajectories: 1000, seed: 1}
    cross_check: false

figures:
  fig1:
    caption: >-
      Real trajectories of one of eight driven, interacting spins, on the sphere of radius √3. Each starts
      from one of four points (large dots) that stand for a spin pointing down. (a) Without dissipation the
      paths are smooth. (b) Dephasing adds random rotations about z, which keep the spin on its sphere.
      The average over all trajectories (black) is the expectation value.
    plots:
      - {sweep: fig1, kind: trajectories}
