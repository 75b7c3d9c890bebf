# Fig. 5: the driven all-to-all Ising model under decay. Energies are in units of J.
# Figs. 8 and 9 repeat this model, times and seed, so the points that they share are computed once.
sweeps:
  fig5:
    model: &model
      spins: 64
      initial: -z
      couplings: {zz: {strength: 1, divide_by_n: true}}
      decay: 0.2
    vary:
      field.x:  # our choice
        [0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.4, 1.55, 1.7, 1.85, 2]
    times: &times {stop: 80, points: 21}  # 16/Γ
    solvers:
      ddtwa: {decay_noise: standard, trajectories: 2000, seed: 5}
      exact: {}
      steady_state: {}
    acknowledge: the mean spin length  # the verdict measures it
    cross_check: false
    quick:
      model: &small {spins: 6}
      vary: {field.x: [0.5, 2]}

  fig5_step:
    model: *model
    vary:
      field.x: [1.1]
    times: *times
    solvers:
      ddtwa: {decay_noise: standard, trajectories: 64000, seed: 5}
      ddtwa_half: {method: ddtwa, decay_noise: standard, trajectories: 64000, seed: 105, step_scale: 0.5}
    cross_check: false
    quick:
      model: *small
      vary: {field.x: [2]}

figures:
  fig5:
    caption: >-
      (a) Means and (b) variances of the collective spin of 64 driven spins that decay at Γ = 0.2 J, at the
      time 16/Γ. Dark lines solve the master equation up to that time. Light lines are its true steady
      state, which is not yet reached near the transition. Crosses are 2,000 trajectories with the paper's
      estimator.
    unit: J
    plots:
      - sweep: fig5
        x: field.x
        y: [[Sx, Sy, Sz], [var_Sx, var_Sy, var_Sz]]
    step_check: {sweep: fig5_step, of: [Sz, var_Sz], reduce: final}

# docs/choices.md says how the paper's words become bounds.
claims:
  fig5_means:
    figure: fig5
    claim: The mean spin agrees with the exact result at every drive.
    checks:
      - name: largest gap over Ω, each component
        sweep: fig5
        of: [Sx, Sy, Sz]
        select: {solver: ddtwa}
        reduce: final
        minus: {solver: exact}
        beyond_errors: 2
        scale: spin
        over: field.x
        at_most: 0.05

  fig5_variances:
    figure: fig5
    claim: The variances agree with the exact result at every drive.
    checks:
      - name: largest gap over Ω, each component
        sweep: fig5
        of: [var_Sx, var_Sy, var_Sz]
        select: {solver: ddtwa}
        reduce: final
        minus: {solver: exact}
        beyond_errors: 2
        scale: peak
        over: field.x
        at_most: 0.05
    reason:
      cause: method
      text: >-
        its decay noise shortens the spins to s² = {1} at weak drive, and their fluctuations with them,
        while under Einstein noise the gaps are only {2} of the peak.
      evidence:
        - name: least s²
          sweep: fig5
          of: spin_length
          select: {solver: ddtwa}
          reduce: final
          over: field.x
          measure: min
          at_most: 2.4
        - name: largest gap under Einstein noise, each component
          sweep: resets_fig5
          of: [var_Sx, var_Sy, var_Sz]
          select: {solver: einstein}
          reduce: final
          minus: {solver: exact}
          beyond_errors: 2
          scale: peak
          over: field.x
          at_most: 0.1

  fig5_peak:
    figure: fig5
    claim: The fluctuations have a sharp peak near Ω = J.
    checks:
      - name: Ω/J at the largest var Sz
        sweep: fig5
        of: var_Sz
        select: {solver: ddtwa}
        reduce: final
        over: field.x
        measure: peak_position
        at_least: 0.8
        at_most: 1.2
      - name: largest var Sz over that at Ω = 2J
        sweep: fig5
        of: var_Sz
        select: {solver: ddtwa}
        reduce: final
        over: field.x
        divided_by: {field.x: 2}
        at_least: 2

  fig5_steady:
    figure: fig5
    claim: The state at the time 16/Γ is the steady state.
    checks:
      - name: gap in Sz between the two exact results, each Ω
        sweep: fig5
        of: Sz
        select: {solver: exact}
        reduce: final
        minus: {solver: steady_state}
        scale: spin
        at_most: 0.05
    reason:
      cause: method
      text: >-
        near the transition the state is metastable at its time 16/Γ: the exact Sz has moved by only {1} of N/2
        since half of that time, and is still {2} from the steady state.
      evidence:
        - name: largest change of the exact Sz from Jt = 40 to 80
          sweep: fig5
          of: Sz
          select: {solver: exact, time: 80}
          minus: {time: 40}
          scale: spin
          over: field.x
          at_most: 0.05
        - name: largest gap to the steady state from Ω = J to 1.2J
          sweep: fig5
          of: Sz
          select: {solver: exact, field.x: {start: 1, stop: 1.2}}
          reduce: final
          minus: {solver: steady_state}
          scale: spin
          over: field.x
          at_least: 0.1

  fig5_spin_length:
    figure: fig5
    claim: The mean spin length stays very close to 3.
    checks:
      - name: gap between s² and 3, each Ω
        sweep: fig5
        of: spin_length
        select: {solver: ddtwa}
        reduce: final
        minus: 3
        beyond_errors: 2
        scale: reference
        at_most: 0.1
    reason:
      cause: method
      text: >-
        its decay noise does not conserve s², which falls to {1} below the transition, where Einstein noise
        keeps it within {2} of 3.
      evidence:
        - name: least s²
          sweep: fig5
          of: spin_length
          select: {solver: ddtwa}
          reduce: final
          over: field.x
          measure: min
          at_most: 2.7
        - name: largest gap under Einstein noise
          sweep: resets_fig5
          of: spin_length
          select: {solver: einstein}
          reduce: final
          minus: 3
          scale: reference
          over: field.x
          at_most: 0.05
