# Not in the paper: its kinds of dephasing against their analytic laws. Energies are in units of Γφ.
# The coloured noise has σ²τ = Γφ and the static noise σ² = 2Γφ², so all lose coherence at a similar time.
sweeps:
  dephasing:
    model:
      spins: 16
      initial: +x
    cases:
      white: {dephasing: 1}
      coloured: {colored_noise: {sigma: 1.4142135623730951, tau: 0.5}}
      static: {colored_noise: {sigma: 1.4142135623730951, tau: .inf}}
      collective_white: {collective_dephasing: 1}
      collective_coloured: {colored_noise: {sigma: 1.4142135623730951, tau: 0.5, collective: true}}
      collective_static: {colored_noise: {sigma: 1.4142135623730951, tau: .inf, collective: true}}
    times: {stop: 3, points: 61}
    solvers:
      ddtwa: {trajectories: 40000, seed: 10}
      exact: {}
    cross_check: false
    quick:
      cases: {white: null, static: null, collective_white: null, collective_coloured: null}

figures:
  dephasing:
    caption: >-
      Sixteen free spins that start along +x, under white noise of rate Γφ, coloured noise with σ² = 2Γφ²
      and a correlation time 1/(2Γφ), and static noise of the same variance. (a, b) The mean is the same
      whether each spin has its own noise or all share one. (c, d) The variance tells the two apart. Lines
      are the analytic laws and crosses are 40,000 trajectories.
    labels:
      time: $\Gamma_\phi t$
      exact: analytic
      collective_white: white
      collective_coloured: coloured
      collective_static: static
    plots:
      - {sweep: dephasing, x: time, y: Sx, select: &individual {case: [white, coloured, static]}, title: Individual}
      - sweep: dephasing
        x: time
        y: Sx
        select: &collective {case: [collective_white, collective_coloured, collective_static]}
        title: Collective
      - {sweep: dephasing, x: time, y: var_Sx, select: *individual, title: Individual}
      - {sweep: dephasing, x: time, y: var_Sx, select: *collective, title: Collective}
