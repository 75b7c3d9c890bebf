# yaml-language-server: $schema=../schema.json
# Two pulses on 10¹² broadened spins in a cavity. Weakly coupled, they give one echo at t = 20. Strongly
# coupled, each echo is itself a pulse, and a train follows. Frequencies are in units of the line's width.
paper: false
sweeps:
  cavity_echoes:
    model:
      spins: {total: 1e12, classes: 2000}
      field: {z: {std: 1, within: 4}}
      cavity: {g: 1, kappa: 2}
      dephasing: 0.01
      pulses: [{time: 0, axis: y, angle: pi/2}, {time: 10, axis: x, angle: 2*pi/3}]
    times: {stop: 55, points: 276}
    solvers:
      ddtwa: {trajectories: 64}
    vary:
      cavity.g: [0.1, 1]
    plot: {x: time, y: photons, log: y, limits: {y: [1e4, 1e12]}}
