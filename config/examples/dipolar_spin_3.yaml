# yaml-language-server: $schema=../schema.json
# Chromium atoms, with the spin 3, fill a cubic lattice and are tilted from the field by 90°. Their dipoles then
# exchange spin, and spread the atoms over the Zeeman levels.
paper: false
sweeps:
  dipolar_spin_3:
    model:
      spins: {lattice: [10, 10, 10]}
      levels: {spin: 3}
      initial: -z
      pulses: [{time: 0, axis: y, angle: pi/2}]
      interactions:
        - {operator: s_z, exponent: 3, dipole_axis: z}
        - {exchange: s_minus, strength: -1/4, exponent: 3, dipole_axis: z}
    times: {stop: 0.6, points: 25}
    solvers:
      ddtwa: {trajectories: 200}
    plot: {x: time, y: population}
    quick:
      model: {spins: {lattice: [3, 3, 3]}}
