# Fig. 7: superradiant decay of 103,823 spins. Energies are in units of g.
sweeps:
  fig7:
    model: &model
      spins: {lattice: [47, 47, 47]}
      initial: +z
      cavity: {g: 1, kappa: 1}
    cases:
      bare: {}
      interacting: {couplings: {xx: {strength: 0.025, exponent: 3, cutoff: 0.01}}}
      dephasing: &dephasing {dephasing: 0.5}
      broadened: {field: {z: {mean: 0, std: 0.7071067811865476, seed: 7}}}  # σ² = 2Γφ²
    times: &times {stop: 40, points: 201}  # our choice
    solvers:
      ddtwa: {trajectories: 64, seed: 7}
    cross_check: false
    quick:
      model: &small {spins: {lattice: [6, 6, 6]}}

  # Trajectories are dear here. One seed gives both runs the same start, which takes some noise out of
  # their difference.
  fig7_step:
    model: *model
    cases:
      dephasing: *dephasing
    times: *times
    solvers:
      ddtwa: {trajectories: 320, seed: 7}
      ddtwa_half: {method: ddtwa, trajectories: 320, seed: 7, step_scale: 0.5}
    cross_check: false
    quick:
      model: *small
      solvers: {ddtwa: {trajectories: 64}, ddtwa_half: {trajectories: 64}}

figures:
  fig7:
    caption: >-
      (a) A cubic lattice of 103,823 excited spins in a cavity with κ = g. (b) Magnetisation and (c) photon
      number for the bare ensemble, with an xx coupling of 0.025 g/r³, with dephasing at 0.5 g, and with
      static frequencies of variance 0.5 g². Each curve is 64 trajectories; its band is one standard error.
    unit: g
    columns: 3
    plots:
      - {sweep: fig7, kind: sketch}
      - {sweep: fig7, x: time, y: [Sz, photons]}
    step_check: {sweep: fig7_step, of: [Sz, photons]}

# docs/choices.md says how the paper's words become bounds.
claims:
  fig7_inhibition:
    figure: fig7
    claim: Interactions, dephasing and broadening each strongly inhibit the superradiant decay.
    checks:
      - name: final Sz above the bare ensemble's, each mechanism
        sweep: fig7
        of: Sz
        select: {case: [interacting, dephasing, broadened]}
        reduce: final
        minus: {case: bare}
        signed: true
        beyond_errors: 2
        scale: spin
        at_least: 0.5

  fig7_mechanisms_differ:
    figure: fig7
    claim: The three mechanisms give clearly different dynamics of the spins and of the light.
    checks:
      - name: largest gap in Sz and in photons from the interacting case, each other
        sweep: fig7
        of: [Sz, photons]
        select: {case: [dephasing, broadened]}
        minus: {case: interacting}
        beyond_errors: 2
        scale: peak
        over: time
        at_least: 0.1
      - name: largest gap in Sz and in photons between dephasing and broadening
        sweep: fig7
        of: [Sz, photons]
        select: {case: dephasing}
        minus: {case: broadened}
        beyond_errors: 2
        scale: peak
        over: time
        at_least: 0.1

  fig7_photons:
    figure: fig7
    claim: The cavity fills with many thousands of photons.
    checks:
      - name: largest photon number
        sweep: fig7
        of: photons
        over: [case, time]
        at_least: 3000
