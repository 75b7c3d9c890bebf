# yaml-language-server: $schema=../schema.json
# The height of a spin echo against its delay, for noise with three correlation times. One parameter moves the
# pulse and the readout together.
paper: false
sweeps:
  echo_delay:
    parameters: {tau: 1}
    model:
      spins: 50
      colored_noise: {sigma: 2*pi*0.2, tau: 1}
      pulses:
        - {time: 0, axis: -y, angle: pi/2}
        - {time: tau, axis: x, angle: pi}
    times: {values: [2], unit: tau}
    units: {time: µs, tau: µs}
    solvers:
      ddtwa: {trajectories: 1000}
      exact: {}
    vary:
      tau: {start: 0.2, stop: 6, points: 30}
      colored_noise.tau: [1, 10, 100]
    plot: {x: tau, y: Sx}
