# yaml-language-server: $schema=../schema.json
# A weak light pulse in a cavity with 1000 spins of Gaussian-distributed frequencies. The Rabi oscillations
# survive as long as the spread stays well below the collective coupling g.
paper: false
sweeps:
  broadened_ensemble:
    model:
      spins: 1000
      field:
        z: {mean: 0, std: 0.5, seed: 1}
      cavity: {g: 1, kappa: 0.05, initial: 5}
    times: {stop: 12, points: 121}
    solvers:
      ddtwa: {trajectories: 1000}
    vary:
      field.z.std: [0.2, 0.5, 1]
    plot: {x: time, y: [photons, Sz], unit: g}
    quick:
      model: {spins: 200}
