# yaml-language-server: $schema=../schema.json
# Ramsey decay and spin echo under coloured noise. The π pulse at t = 3 refocuses the noise that is slow,
# and static noise fully.
paper: false
sweeps:
  spin_echo:
    model:
      spins: 50
      colored_noise: {sigma: 1, tau: 1}
    times: {stop: 9, points: 91}
    solvers:
      ddtwa: {trajectories: 1000}
      exact: {}
    cases:
      Ramsey:
        pulses: [{time: 0, axis: -y, angle: pi/2}]
      echo:
        pulses: [{time: 0, axis: -y, angle: pi/2}, {time: 3, axis: x, angle: pi}]
    vary:
      colored_noise.tau: [2, 20, .inf]
    plot: {x: time, y: Sx, panels: case}
