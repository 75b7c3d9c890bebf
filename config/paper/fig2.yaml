# Fig. 2: spin squeezing on a 4 × 4 × 4 lattice under individual dephasing. Energies are in units of J.
sweeps:
  fig2:
    model: &model
      spins: {lattice: [4, 4, 4]}
      initial: +x
      couplings: {zz: {strength: 1, divide_by_n: true}}
    vary:
      dephasing: [0.0025, 0.025]
      couplings.zz.exponent: [0, 1, 2, 3]  # our choice
    times: &times {stop: 3, points: 61, unit: mean_coupling}  # our choice
    solvers:
      ddtwa: {trajectories: 10000, seed: 2}
      exact: {}
    cross_check: false
    quick:
      model: &small {spins: {lattice: [2, 2, 2]}}
      vary: {couplings.zz.exponent: [3]}

  # The shortest range and the higher rate have the fastest motion in units of the mean coupling.
  fig2_step:
    model: *model
    vary:
      dephasing: [0.025]
      couplings.zz.exponent: [3]
    times: *times
    solvers:
      ddtwa: {trajectories: 320000, seed: 2}
      ddtwa_half: {method: ddtwa, trajectories: 320000, seed: 102, step_scale: 0.5}
    cross_check: false
    quick:
      model: *small

figures:
  fig2:
    caption: >-
      Squeezing parameter of 64 spins on a cubic lattice that start along +x, for four ranges α of the Ising
      coupling, with individual dephasing at the rate (a) 0.0025 J and (b) 0.025 J. Lines are the
      closed-form solution. Crosses are 10,000 trajectories with the paper's estimator.
    unit: J
    plots:
      - {sweep: fig2, x: time, y: xi2, panels: dephasing, log: y}
    step_check: {sweep: fig2_step, of: xi2}

# docs/choices.md says how the paper's words become bounds.
claims:
  fig2_weak_rate:
    figure: fig2
    claim: At the lower dephasing rate, ξ² is right to a few percent.
    checks:
      - name: gap in the best ξ², each α
        sweep: fig2
        of: xi2
        select: {solver: ddtwa, dephasing: 0.0025}
        reduce: min
        minus: {solver: exact}
        beyond_errors: 2
        scale: reference
        at_most: 0.05
      - name: largest gap in ξ² over time, each α
        sweep: fig2
        of: xi2
        select: {solver: ddtwa, dephasing: 0.0025}
        minus: {solver: exact}
        beyond_errors: 2
        scale: reference
        over: time
        at_most: 0.05
    reason:
      cause: range
      text: >-
        our times run on past the best squeezing, where the gap is only {1}, and up to J̄t = 1.5 it stays
        within {2}.
      evidence:
        - name: largest gap in the best ξ²
          sweep: fig2
          of: xi2
          select: {solver: ddtwa, dephasing: 0.0025}
          reduce: min
          minus: {solver: exact}
          beyond_errors: 2
          scale: reference
          over: couplings.zz.exponent
          at_most: 0.05
        - name: largest gap up to J̄t = 1.5
          sweep: fig2
          of: xi2
          select: {solver: ddtwa, dephasing: 0.0025, time: {stop: 1.5}}
          minus: {solver: exact}
          beyond_errors: 2
          scale: reference
          over: [time, couplings.zz.exponent]
          at_most: 0.05

  fig2_stronger_rate:
    figure: fig2
    claim: Stronger dephasing makes ξ² more accurate.
    checks:
      - name: mean gap in ξ² at the higher rate over that at the lower, each α
        sweep: fig2
        of: xi2
        select: {solver: ddtwa, dephasing: 0.025}
        minus: {solver: exact}
        scale: reference
        over: time
        measure: mean
        divided_by: {dephasing: 0.0025}
        at_most: 1
