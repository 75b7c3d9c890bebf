# yaml-language-server: $schema=../schema.json
# Cooperative resonance fluorescence of 40 spins. Collective decay holds the spins near the ground state
# until the drive exceeds Nγ/2; beyond that line the magnetisation averages to zero.
paper: false
sweeps:
  phase_diagram:
    model:
      spins: 40
    times: {stop: 200, points: 201}
    solvers:
      ddtwa: {trajectories: 128}
      steady_state: {}
    vary:
      field.x: {start: 0.1, stop: 2, points: 11}
      collective_decay: {start: 0.02, stop: 0.1, points: 9}
    plot: {x: field.x, y: collective_decay, color: Sz, reduce: late_mean}
    quick:
      model: {spins: 10}
