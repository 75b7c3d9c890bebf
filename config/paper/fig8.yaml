# Fig. 8: DDTWA against two schemes that do not keep the spin length. Energies are in units of J.
# The paper gives no equations for the jump scheme (OSDTWA), so ours is a reconstruction.
sweeps:
  # Panel (a): the model, times and seed of Fig. 5.
  fig8:
    model: &model
      spins: 64
      initial: -z
      couplings: {zz: {strength: 1, divide_by_n: true}}
      decay: 0.2
    vary:
      field.x:  # our choice
        [0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.4, 1.55, 1.7, 1.85, 2]
    times: &times {stop: 80, points: 21}
    solvers:  # the trajectory count is our choice
      ddtwa: &ddtwa {decay_noise: standard, trajectories: 2000, seed: 5}
      qle: &qle {method: ddtwa, decay_noise: qle, trajectories: 2000, seed: 5}
      jump: &jump {method: ddtwa, decay_noise: jump, trajectories: 2000, seed: 5}
      exact: {}
      steady_state: {}
    acknowledge: the mean spin length  # the verdict measures it
    cross_check: false
    quick:
      model: &small {spins: 6}
      vary: {field.x: [0.5, 2]}

  # H = J Sx²/N.
  fig8b:
    model: &second
      spins: 64
      initial: -z  # our choice
      couplings: {xx: {strength: 0.5, divide_by_n: true}}
    vary:
      decay: [0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1]  # our choice
    times: [0, 40]
    solvers:
      ddtwa: *ddtwa
      qle: *qle
      jump: *jump
      exact: {}
    acknowledge: the mean spin length  # the verdict measures it
    cross_check: false
    quick:
      model: *small
      vary: {decay: [0.3]}

  # The smallest rate of panel (b) for a longer time, which a claim's reason needs.
  fig8b_later:
    model: {<<: *second, decay: 0.02}
    times: [0, 800]
    solvers:
      jump: {<<: *jump, trajectories: 500}
    acknowledge: the mean spin length  # the verdict measures it
    cross_check: false
    quick:
      model: *small
      times: [0, 40]

  # QLE makes the spins long, so they precess fastest.
  fig8_step:
    model: *model
    vary:
      field.x: [0.5]
    times: *times
    solvers:
      qle: {method: ddtwa, decay_noise: qle, trajectories: 64000, seed: 5}
      qle_half: {method: ddtwa, decay_noise: qle, trajectories: 64000, seed: 108, step_scale: 0.5}
      jump: {method: ddtwa, decay_noise: jump, trajectories: 32000, seed: 5}
      jump_half: {method: ddtwa, decay_noise: jump, trajectories: 32000, seed: 108, step_scale: 0.5}
    acknowledge: the mean spin length  # the verdict measures it
    cross_check: false
    quick:
      model: *small

figures:
  fig8:
    caption: >-
      Three ways to simulate the decay of 64 spins: DDTWA, classical noise taken from the quantum Langevin
      equations (QLE), and our reconstruction of the quantum-jump scheme (OSDTWA), with 2,000 trajectories
      each. (a) The model of Fig. 5 at the time 16/Γ; the inset follows it in time at Ω = 0.5 J.
      (b) H = J Sx²/N at Jt = 40. Lines solve the master equation.
    unit: J
    labels: {qle: QLE, jump: OSDTWA (reconstructed)}
    plots:
      - sweep: fig8
        x: field.x
        y: Sz
        inset: {x: time, y: Sz, select: {field.x: 0.5, solver: [ddtwa, qle, exact]}}
      - {sweep: fig8b, x: decay, y: Sz, log: x}
    step_check: {sweep: fig8_step, of: Sz, reduce: final}

# docs/choices.md says how the paper's words become bounds.
claims:
  fig8_qle_fails:
    figure: fig8
    claim: QLE is far from the exact result in both models, because its spins grow long.
    checks:
      - name: largest gap in Sz over Ω in (a)
        sweep: fig8
        of: Sz
        select: {solver: qle}
        reduce: final
        minus: {solver: exact}
        beyond_errors: 2
        scale: spin
        over: field.x
        at_least: 0.1
      - name: largest gap in Sz over Γ in (b)
        sweep: fig8b
        of: Sz
        select: {solver: qle}
        reduce: final
        minus: {solver: exact}
        beyond_errors: 2
        scale: spin
        over: decay
        at_least: 0.1
      - name: largest s² in (a)
        sweep: fig8
        of: spin_length
        select: {solver: qle}
        reduce: final
        over: field.x
        at_least: 6
      - name: largest s² in (b)
        sweep: fig8b
        of: spin_length
        select: {solver: qle}
        reduce: final
        over: decay
        at_least: 6

  fig8_qle_drifts:
    figure: fig8
    claim: QLE does not reach a steady state.
    checks:
      - name: largest change of Sz over the second half of the run in (a)
        sweep: fig8
        of: Sz
        select: {solver: qle, time: 80}
        minus: {time: 40}
        beyond_errors: 2
        scale: spin
        over: field.x
        at_least: 0.1

  fig8_jumps_first_model:
    figure: fig8
    claim: The jump scheme does very well in the first model.
    checks:
      - name: largest gap in Sz over Ω
        sweep: fig8
        of: Sz
        select: {solver: jump}
        reduce: final
        minus: {solver: exact}
        beyond_errors: 2
        scale: spin
        over: field.x
        at_most: 0.05

  fig8_jumps_second_model:
    figure: fig8
    claim: In the second model the jump scheme ends with all spins down at every rate, and its spins shrink.
    checks:
      - name: Sz above the ground state, each Γ
        sweep: fig8b
        of: Sz
        select: {solver: jump}
        reduce: final
        minus: -1
        beyond_errors: 2
        scale: spin
        at_most: 0.05
      - name: s², each Γ
        sweep: fig8b
        of: spin_length
        select: {solver: jump}
        reduce: final
        at_most: 1.5
    reason:
      cause: range
      text: >-
        from Γ = 0.2J on it ends within {1} of N/2 of all spins down, but at our smallest rate it settles {2}
        above that, even in a run twenty times as long.
      evidence:
        - name: largest Sz above the ground state from Γ = 0.2J on
          sweep: fig8b
          of: Sz
          select: {solver: jump, decay: {start: 0.2}}
          reduce: final
          minus: -1
          scale: spin
          over: decay
          at_most: 0.05
        - name: Sz above the ground state at Γ = 0.02J and Jt = 800
          sweep: fig8b_later
          of: Sz
          reduce: final
          minus: -1
          scale: spin
          at_least: 0.1

  fig8_ddtwa_accurate:
    figure: fig8
    claim: DDTWA is accurate in both models.
    checks:
      - name: largest gap in Sz over Ω in (a)
        sweep: fig8
        of: Sz
        select: {solver: ddtwa}
        reduce: final
        minus: {solver: exact}
        beyond_errors: 2
        scale: spin
        over: field.x
        at_most: 0.05
      - name: largest gap in Sz over Γ in (b)
        sweep: fig8b
        of: Sz
        select: {solver: ddtwa}
        reduce: final
        minus: {solver: exact}
        beyond_errors: 2
        scale: spin
        over: decay
        at_most: 0.05

  fig8_ddtwa_length:
    figure: fig8
    claim: DDTWA keeps the mean spin length near 3 in both models.
    checks:
      - name: gap between s² and 3 in (a), each Ω
        sweep: fig8
        of: spin_length
        select: {solver: ddtwa}
        reduce: final
        minus: 3
        beyond_errors: 2
        scale: reference
        at_most: 0.2
      - name: gap between s² and 3 in (b), each Γ
        sweep: fig8b
        of: spin_length
        select: {solver: ddtwa}
        reduce: final
        minus: 3
        beyond_errors: 2
        scale: reference
        at_most: 0.2
    reason:
      cause: method
      text: >-
        its decay noise does not conserve s², which falls to {1} in the first model and rises to {2} in the
        second.
      evidence:
        - name: least s² in (a)
          sweep: fig8
          of: spin_length
          select: {solver: ddtwa}
          reduce: final
          over: field.x
          measure: min
          at_most: 2.4
        - name: largest s² in (b)
          sweep: fig8b
          of: spin_length
          select: {solver: ddtwa}
          reduce: final
          over: decay
          measure: max
          at_least: 3.6
