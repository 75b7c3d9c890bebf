# Fig. 4: spin squeezing on a 4 × 4 × 4 lattice under spontaneous decay. Energies are in units of J.
sweeps:
  fig4:
    model: &model
      spins: {lattice: [4, 4, 4]}
      initial: +x
      couplings: {zz: {strength: 1, divide_by_n: true}}
    vary:
      decay: [0.0025, 0.025]
      couplings.zz.exponent: [0, 1, 2, 3]  # our choice
    times: &times {stop: 3, points: 61, unit: mean_coupling}  # our choice
    solvers:
      ddtwa: {decay_noise: standard, trajectories: 10000, seed: 4}
      exact: {}
    cross_check: false
    quick:
      model: &small {spins: {lattice: [2, 2, 2]}}
      vary: {couplings.zz.exponent: [3]}

  # The shortest range and the higher rate have the fastest motion in units of the mean coupling.
  fig4_step:
    model: *model
    vary:
      decay: [0.025]
      couplings.zz.exponent: [3]
    times: *times
    solvers:
      ddtwa: {decay_noise: standard, trajectories: 320000, seed: 4}
      ddtwa_half: {method: ddtwa, decay_noise: standard, trajectories: 320000, seed: 104, step_scale: 0.5}
    cross_check: false
    quick:
      model: *small

figures:
  fig4:
    caption: >-
      Squeezing parameter of 64 spins on a cubic lattice that start along +x, for four ranges α of the Ising
      coupling, with spontaneous decay at the rate (a) 0.0025 J and (b) 0.025 J. Lines are the
      closed-form solution. Crosses are 10,000 trajectories with the paper's estimator.
    unit: J
    plots:
      - {sweep: fig4, x: time, y: xi2, panels: decay, log: y}
    step_check: {sweep: fig4_step, of: xi2}

# docs/choices.md says how the paper's words become bounds.
claims:
  fig4_agreement:
    figure: fig4
    claim: Under decay, ξ² agrees with the exact result as well as under dephasing.
    checks:
      - name: gap in the best ξ², each α and rate
        sweep: fig4
        of: xi2
        select: {solver: ddtwa}
        reduce: min
        minus: {solver: exact}
        beyond_errors: 2
        scale: reference
        at_most: 0.05
      - name: largest gap in ξ² over time, each α and rate
        sweep: fig4
        of: xi2
        select: {solver: ddtwa}
        minus: {solver: exact}
        beyond_errors: 2
        scale: reference
        over: time
        at_most: 0.05
    reason:
      cause: method
      text: >-
        its decay noise gives squeezing that is not there, so at the higher rate ξ² is off by {1}, where
        Einstein noise leaves {2}.
      evidence:
        - name: largest gap over time, each α
          sweep: fig4
          of: xi2
          select: {solver: ddtwa, decay: 0.025}
          minus: {solver: exact}
          beyond_errors: 2
          scale: reference
          over: time
          at_least: 0.1
        - name: the same under Einstein noise
          sweep: resets_fig4
          of: xi2
          select: {solver: einstein}
          minus: {solver: exact}
          beyond_errors: 2
          scale: reference
          over: time
          at_most: 0.05

  fig4_stronger_rate:
    figure: fig4
    claim: Stronger decay makes ξ² more accurate, as the paper says of most situations.
    checks:
      - name: mean gap in ξ² at the higher rate over that at the lower, each α
        sweep: fig4
        of: xi2
        select: {solver: ddtwa, decay: 0.025}
        minus: {solver: exact}
        scale: reference
        over: time
        measure: mean
        divided_by: {decay: 0.0025}
        at_most: 1
    reason:
      cause: method
      text: >-
        its decay noise adds an error that grows with the rate, so the mean gap at the higher one is {1},
        where Einstein noise leaves {2}.
      evidence:
        - name: mean gap over time, each α
          sweep: fig4
          of: xi2
          select: {solver: ddtwa, decay: 0.025}
          minus: {solver: exact}
          scale: reference
          over: time
          measure: mean
          at_least: 0.08
        - name: the same under Einstein noise
          sweep: resets_fig4
          of: xi2
          select: {solver: einstein}
          minus: {solver: exact}
          scale: reference
          over: time
          measure: mean
          at_most: 0.05
