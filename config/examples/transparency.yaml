# yaml-language-server: $schema=../schema.json
# A probe on g–e and a control on e–r make a dark state, so that on resonance no light is scattered. If r is a
# Rydberg level, its neighbours shift it off that resonance, and the transparency is lost.
paper: false
sweeps:
  transparency:
    parameters: {probe: 0.7, control: 1, delta: 0}
    model:
      spins: {lattice: [4, 4, 4]}
      levels: [g, e, r]
      local:
        - {operator: "sigma(g, e) + sigma(e, g)", strength: probe/2}
        - {operator: "sigma(e, r) + sigma(r, e)", strength: control/2}
        - {operator: "sigma(e, e) + sigma(r, r)", strength: -delta}
    times: {stop: 60, points: 31}
    observe:
      average_from: 36
      formulas: {absorption: population(e)/n_spins/probe^2}
    solvers:
      ddtwa: {trajectories: 256}
    cases:
      Λ system:
        jumps: [{operator: "sigma(g, e)", rate: 0.5}, {operator: "sigma(r, e)", rate: 0.5}]
      Rydberg ladder:
        jumps: [{operator: "sigma(g, e)", rate: 1}, {operator: "sigma(e, r)", rate: 0.01}]
        interactions: [{operator: "sigma(r, r)", strength: 0.5, exponent: 6}]
    vary:
      delta: {start: -1.2, stop: 1.2, points: 25}
    plot: {x: delta, y: absorption, labels: {delta: detuning of the probe}}
    quick:
      model: {spins: {lattice: [2, 2]}}
      vary: {delta: [-0.5, 0, 0.5]}
