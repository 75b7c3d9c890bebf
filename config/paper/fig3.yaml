# Fig. 3: the driven all-to-all Ising model under dephasing. Energies are in units of J.
sweeps:
  fig3:
    model: &model
      spins: 40
      initial: -z
      couplings: {zz: {strength: 1, divide_by_n: true}}
      dephasing: 0.2
    vary:
      field.x: [0.5, 1, 2]  # our choice
    times: &times {stop: 8, points: 81}  # our choice
    solvers:
      ddtwa: {trajectories: 10000, seed: 3}
      exact: {}
    cross_check: false
    quick:
      model: &small {spins: 6}
      vary: {field.x: [2]}

  fig3_step:
    model: *model
    vary:
      field.x: [2]
    times: *times
    solvers:
      ddtwa: {trajectories: 320000, seed: 3}
      ddtwa_half: {method: ddtwa, trajectories: 320000, seed: 103, step_scale: 0.5}
    cross_check: false
    quick:
      model: *small

figures:
  fig3:
    caption: >-
      (a) Magnetisation and (b) squeezing parameter of 40 driven spins with all-to-all Ising coupling and
      dephasing at 0.2 J, from all spins down. Lines solve the master equation. Crosses are 10,000
      trajectories with the paper's estimator.
    unit: J
    plots:
      - {sweep: fig3, x: time, y: Sz}
      - {sweep: fig3, x: time, y: xi2, log: y}
    step_check: {sweep: fig3_step, of: [Sz, xi2]}

# docs/choices.md says how the paper's words become bounds.
claims:
  fig3_means:
    figure: fig3
    claim: The mean spin is very accurate at every drive.
    checks:
      - name: largest gap over time, each Ω
        sweep: fig3
        of: [Sx, Sy, Sz]
        select: {solver: ddtwa}
        minus: {solver: exact}
        beyond_errors: 2
        scale: spin
        over: time
        at_most: 0.05

  fig3_squeezing:
    figure: fig3
    claim: The achievable squeezing is very accurate at every drive.
    checks:
      - name: gap in the best ξ², each Ω
        sweep: fig3
        of: xi2
        select: {solver: ddtwa}
        reduce: min
        minus: {solver: exact}
        beyond_errors: 2
        scale: reference
        at_most: 0.05
