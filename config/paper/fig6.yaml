# Fig. 6: the driven Dicke model. Energies are in units of g.
sweeps:
  # Panels (b) and (c).
  fig6:
    model: &model
      spins: 10
      initial: -z
      cavity: {g: 1, kappa: 0.5}
    vary:
      dephasing: [0, 0.1, 0.5]  # our choice
      field.x: [0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.4, 2.6, 2.8, 3]  # our choice
    times: &times {stop: 800, points: 801}  # our choice
    observe: &late {average_from: 200}  # our choice
    solvers:
      ddtwa: &ddtwa {trajectories: 2500, seed: 6}
      steady_state: {}
    cross_check: false
    quick:
      model: &small {spins: 2}
      vary: {dephasing: [0.5], field.x: [1, 3]}
      times: &short {stop: 20, points: 21}
      observe: &soon {average_from: 10}

  fig6a:
    model: *model
    vary:
      dephasing: [0, 0.1, 0.5]  # our choice
      field.x: [2]
    times: {stop: 16, points: 161}  # our choice
    solvers:
      ddtwa: *ddtwa
      exact: {}
    cross_check: false
    quick:
      model: *small
      vary: {dephasing: [0.5]}

  fig6d:
    model: *model
    cases:
      individual: {dephasing: 0.1}  # the rate is our choice
      collective: {collective_dephasing: 0.1}
    vary:
      field.x: [1]
    times: {stop: 40, points: 201}  # our choice
    solvers:
      ddtwa: *ddtwa
      exact: {}
      mean_field: {}
    cross_check: false
    quick:
      model: *small

  fig6_step:
    model: *model
    vary:
      dephasing: [0.5]
      field.x: [3]
    times: *times
    observe: *late
    solvers:
      ddtwa: {trajectories: 40000, seed: 6}
      ddtwa_half: {method: ddtwa, trajectories: 40000, seed: 106, step_scale: 0.5}
    cross_check: false
    quick:
      model: *small
      times: *short
      observe: *soon

figures:
  fig6:
    caption: >-
      Ten driven spins in a cavity with κ = g/2, from all spins down. (a) Relaxation at Ω = 2g. (b) Photon
      number and (c) two-photon correlation in the steady state. (d) Individual against collective dephasing
      at the rate 0.1 g and Ω = g; mean field (dashed) is the same for both. Lines solve the master
      equation. Crosses are 2,500 trajectories, averaged from gt = 200 to 800 in (b) and (c). At the weakest
      drive the cavity holds a tenth of a photon, so the correlation has its largest error there.
    unit: g
    labels: {steady_state: exact}
    plots:
      - {sweep: fig6a, x: time, y: Sy}
      - {sweep: fig6, x: field.x, y: photons}
      - {sweep: fig6, x: field.x, y: g2}
      - {sweep: fig6d, x: time, y: Sz}
    step_check: {sweep: fig6_step, of: [photons, g2], reduce: final}

# docs/choices.md says how the paper's words become bounds.
claims:
  fig6_spins:
    figure: fig6
    claim: The spin dynamics agree with the exact result.
    checks:
      - name: largest gap in Sy over time, each Γφ
        sweep: fig6a
        of: Sy
        select: {solver: ddtwa}
        minus: {solver: exact}
        beyond_errors: 2
        scale: spin
        over: time
        at_most: 0.05
      - name: largest gap in Sz over time, each kind of dephasing
        sweep: fig6d
        of: Sz
        select: {solver: ddtwa}
        minus: {solver: exact}
        beyond_errors: 2
        scale: spin
        over: time
        at_most: 0.05

  fig6_cavity:
    figure: fig6
    claim: The cavity's steady state agrees with the exact result.
    checks:
      - name: largest gap in the photon number over Ω, each Γφ
        sweep: fig6
        of: photons
        select: {solver: ddtwa}
        reduce: final
        minus: {solver: steady_state}
        beyond_errors: 2
        scale: peak
        over: field.x
        at_most: 0.05
      - name: largest gap in g² over Ω, each Γφ
        sweep: fig6
        of: g2
        select: {solver: ddtwa}
        reduce: final
        minus: {solver: steady_state}
        beyond_errors: 2
        scale: reference
        over: field.x
        at_most: 0.05
    reason:
      cause: method
      text: >-
        with ten spins and no dephasing its g² is off by up to {1} past the transition, while up to Ω = 1.6g
        it is within {2}.
      evidence:
        - name: largest gap from Ω = 1.8g on
          sweep: fig6
          of: g2
          select: {solver: ddtwa, dephasing: 0, field.x: {start: 1.8}}
          reduce: final
          minus: {solver: steady_state}
          scale: reference
          over: field.x
          at_least: 0.05
        - name: largest gap up to Ω = 1.6g
          sweep: fig6
          of: g2
          select: {solver: ddtwa, dephasing: 0, field.x: {stop: 1.6}}
          reduce: final
          minus: {solver: steady_state}
          scale: reference
          over: field.x
          at_most: 0.05

  fig6_crossover:
    figure: fig6
    claim: With the drive, the light goes from coherent to thermal-like, in a way that depends on Γφ.
    checks:
      - name: closest approach of g² to 1, each Γφ
        sweep: fig6
        of: g2
        select: {solver: ddtwa}
        reduce: final
        minus: 1
        scale: reference
        over: field.x
        measure: min
        at_most: 0.2
      - name: g² at the strongest drive, each Γφ
        sweep: fig6
        of: g2
        select: {solver: ddtwa, field.x: 3}
        reduce: final
        at_least: 1.6
      - name: largest change of g² from that at Γφ = 0.1g, each other Γφ
        sweep: fig6
        of: g2
        select: {solver: ddtwa, dephasing: [0, 0.5]}
        reduce: final
        minus: {dephasing: 0.1}
        beyond_errors: 2
        scale: reference
        over: field.x
        at_least: 0.1
    reason:
      cause: range
      text: >-
        our largest dephasing, 0.5g, never leaves the light coherent, and the exact g² does not fall below
        {1} there either.
      evidence:
        - name: least exact g² at Γφ = 0.5g
          sweep: fig6
          of: g2
          select: {solver: steady_state, dephasing: 0.5}
          reduce: final
          over: field.x
          measure: min
          at_least: 1.2

  fig6_kinds_of_dephasing:
    figure: fig6
    claim: >-
      Collective dephasing soon leaves a stationary state with few spins excited, while individual dephasing
      keeps raising the population.
    checks:
      - name: collective, largest change of Sz after gt = 20
        sweep: fig6d
        of: Sz
        select: {solver: ddtwa, case: collective, time: {start: 20}}
        minus: {time: 40}
        beyond_errors: 2
        scale: spin
        over: time
        at_most: 0.05
      - name: collective, final Sz above the ground state
        sweep: fig6d
        of: Sz
        select: {solver: ddtwa, case: collective}
        reduce: final
        minus: -1
        scale: spin
        at_most: 0.2
      - name: individual, rise of Sz after gt = 20
        sweep: fig6d
        of: Sz
        select: {solver: ddtwa, case: individual, time: 40}
        minus: {time: 20}
        signed: true
        beyond_errors: 2
        scale: spin
        at_least: 0.1

  fig6_mean_field:
    figure: fig6
    claim: >-
      Mean field gets the first oscillation right, then keeps oscillating where the exact result does not,
      and cannot tell individual from collective dephasing.
    checks:
      - name: largest gap in Sz up to gt = 4, individual
        sweep: fig6d
        of: Sz
        select: {solver: mean_field, case: individual, time: {stop: 4}}
        minus: {solver: exact}
        scale: spin
        over: time
        at_most: 0.05
      - name: oscillation of Sz after gt = 20, mean field
        sweep: fig6d
        of: Sz
        select: {solver: mean_field, case: individual, time: {start: 20}}
        scale: spin
        over: time
        measure: oscillation
        at_least: 0.1
      - name: oscillation of Sz after gt = 20, exact, each kind
        sweep: fig6d
        of: Sz
        select: {solver: exact, time: {start: 20}}
        scale: spin
        over: time
        measure: oscillation
        at_most: 0.05
      - name: largest gap between the two kinds in mean field
        sweep: fig6d
        of: Sz
        select: {solver: mean_field, case: individual}
        minus: {case: collective}
        scale: spin
        over: time
        at_most: 0.001
