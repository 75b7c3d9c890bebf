# Fig. 9: the standard and the improved decay noise. Energies are in units of J.
sweeps:
  fig9:
    model: &model
      spins: 64
      initial: -z
      couplings: {zz: {strength: 1, divide_by_n: true}}
    vary:
      decay: [0.5]
      field.x:  # our choice; the transition lies higher than in Fig. 5
        [0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1, 1.1, 1.15, 1.2, 1.25, 1.3, 1.35, 1.4, 1.45, 1.5, 1.6, 1.8, 2]
    times: &times {stop: 32, points: 5}  # 16/Γ
    solvers:
      improved: &improved {method: ddtwa, decay_noise: improved, trajectories: 2000, seed: 5}
      ddtwa: &standard {decay_noise: standard, trajectories: 2000, seed: 5}
      exact: {}
      steady_state: {}
    acknowledge: the mean spin length  # the verdict measures it
    cross_check: false
    quick: &quick
      model: &small {spins: 6}
      vary: {field.x: [0.5, 2]}

  # Panel (c): the model, drives, times and seed of Fig. 5.
  fig9c:
    model: *model
    vary:
      decay: [0.2]
      field.x:
        [0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.4, 1.55, 1.7, 1.85, 2]
    times: {stop: 80, points: 21}
    solvers:
      improved: *improved
      ddtwa: *standard
      exact: {}
    acknowledge: the mean spin length  # the verdict measures it
    cross_check: false
    quick: *quick

  fig9_step:
    model: *model
    vary:
      decay: [0.5]
      field.x: [1.3]
    times: *times
    solvers:
      improved: {method: ddtwa, decay_noise: improved, trajectories: 64000, seed: 5}
      improved_half: {method: ddtwa, decay_noise: improved, trajectories: 64000, seed: 109, step_scale: 0.5}
    cross_check: false
    quick:
      model: *small
      vary: {field.x: [2]}

figures:
  fig9:
    caption: >-
      (a) Means and (b) variances as in Fig. 5, but for Γ = 0.5 J. (c, d) Mean squared length of a spin for
      Γ = 0.2 J and 0.5 J; the quantum value is 3. Circles use the standard decay noise and crosses the
      improved one, with 2,000 trajectories and the paper's estimator. Lines solve the master equation.
    unit: J
    labels: {ddtwa: standard noise, improved: improved noise}
    plots:
      - sweep: fig9
        x: field.x
        y: [[Sx, Sy, Sz], [var_Sx, var_Sy, var_Sz]]
      - {sweep: fig9c, x: field.x, y: spin_length}
      - {sweep: fig9, x: field.x, y: spin_length, select: {solver: [improved, ddtwa, exact]}}
    step_check: {sweep: fig9_step, of: [Sy, Sz, var_Sz, spin_length], reduce: final}

# docs/choices.md says how the paper's words become bounds.
claims:
  fig9_standard_deviates:
    figure: fig9
    claim: At Γ = 0.5J the standard noise deviates clearly from the exact result.
    checks:
      - name: largest gap in a mean over Ω, each component
        sweep: fig9
        of: [Sx, Sy, Sz]
        select: {solver: ddtwa}
        reduce: final
        minus: {solver: exact}
        beyond_errors: 2
        scale: spin
        over: field.x
        at_least: 0.1
      - name: largest gap in a variance over Ω, each component
        sweep: fig9
        of: [var_Sx, var_Sy, var_Sz]
        select: {solver: ddtwa}
        reduce: final
        minus: {solver: exact}
        beyond_errors: 2
        scale: peak
        over: field.x
        at_least: 0.1
    reason:
      cause: reconstruction
      text: >-
        we ask for a clear deviation in every component, and find it in the variances, at {1}, but not in
        the means, at {2}.
      evidence:
        - name: largest gap, each variance
          sweep: fig9
          of: [var_Sx, var_Sy, var_Sz]
          select: {solver: ddtwa}
          reduce: final
          minus: {solver: exact}
          beyond_errors: 2
          scale: peak
          over: field.x
          at_least: 0.1
        - name: largest gap, each mean
          sweep: fig9
          of: [Sx, Sy, Sz]
          select: {solver: ddtwa}
          reduce: final
          minus: {solver: exact}
          beyond_errors: 2
          scale: spin
          over: field.x
          at_most: 0.1

  fig9_improved_is_better:
    figure: fig9
    claim: The improved noise makes the means and the variances considerably more accurate.
    checks:
      - name: mean gap over Ω, improved over standard, each mean
        sweep: fig9
        of: [Sx, Sy, Sz]
        select: {solver: improved}
        reduce: final
        minus: {solver: exact}
        over: field.x
        measure: mean
        divided_by: {solver: ddtwa}
        at_most: 0.5
      - name: mean gap over Ω, improved over standard, each variance
        sweep: fig9
        of: [var_Sx, var_Sy, var_Sz]
        select: {solver: improved}
        reduce: final
        minus: {solver: exact}
        over: field.x
        measure: mean
        divided_by: {solver: ddtwa}
        at_most: 0.5
    reason:
      cause: unknown
      text: >-
        the improved noise depends on the sign of the drive, and we do not know the authors': with the drive
        reversed it does help, and leaves {1} times the standard noise's gap in the variances.
      evidence:
        - name: mean gap with the drive reversed, improved over standard, each variance
          sweep: reversed_drive
          of: [var_Sx, var_Sy, var_Sz]
          select: {solver: improved}
          reduce: final
          minus: {solver: exact}
          over: field.x
          measure: mean
          divided_by: {solver: ddtwa}
          at_most: 1

  fig9_standard_length:
    figure: fig9
    claim: The standard noise almost conserves the spin length at very weak and at strong drive, but not at Ω ≈ Γ.
    checks:
      - name: gap between s² and 3 at Ω = 0.1J and 2J, Γ = 0.2J
        sweep: fig9c
        of: spin_length
        select: {solver: ddtwa, field.x: [0.1, 2]}
        reduce: final
        minus: 3
        beyond_errors: 2
        scale: reference
        at_most: 0.1
      - name: gap between s² and 3 at Ω = 0.1J and 2J, Γ = 0.5J
        sweep: fig9
        of: spin_length
        select: {solver: ddtwa, field.x: [0.1, 2]}
        reduce: final
        minus: 3
        beyond_errors: 2
        scale: reference
        at_most: 0.1
      - name: gap between s² and 3 at Ω = Γ = 0.2J
        sweep: fig9c
        of: spin_length
        select: {solver: ddtwa, field.x: 0.2}
        reduce: final
        minus: 3
        beyond_errors: 2
        scale: reference
        at_least: 0.1
      - name: gap between s² and 3 at Ω = Γ = 0.5J
        sweep: fig9
        of: spin_length
        select: {solver: ddtwa, field.x: 0.5}
        reduce: final
        minus: 3
        beyond_errors: 2
        scale: reference
        at_least: 0.1

  fig9_improved_length:
    figure: fig9
    claim: The improved noise conserves the spin length at both rates.
    checks:
      - name: gap between s² and 3 at Γ = 0.2J, each Ω
        sweep: fig9c
        of: spin_length
        select: {solver: improved}
        reduce: final
        minus: 3
        beyond_errors: 2
        scale: reference
        at_most: 0.05
      - name: gap between s² and 3 at Γ = 0.5J, each Ω
        sweep: fig9
        of: spin_length
        select: {solver: improved}
        reduce: final
        minus: 3
        beyond_errors: 2
        scale: reference
        at_most: 0.05
    reason:
      cause: unknown
      text: >-
        the improved noise depends on the sign of the drive, and we do not know the authors': at Γ = 0.5J,
        s² is off by up to {1} for the sign as written, and by {2} with the drive reversed.
      evidence:
        - name: largest gap
          sweep: fig9
          of: spin_length
          select: {solver: improved}
          reduce: final
          minus: 3
          beyond_errors: 2
          scale: reference
          over: field.x
          at_least: 0.05
        - name: largest gap with the drive reversed
          sweep: reversed_drive
          of: spin_length
          select: {solver: improved}
          reduce: final
          minus: 3
          beyond_errors: 2
          scale: reference
          over: field.x
          at_most: 0.05
