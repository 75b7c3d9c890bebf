# yaml-language-server: $schema=../schema.json
# The light that leaves a cavity with six pumped spins. As the pump passes the decay, the Rabi doublet merges
# into one line. DDTWA is the closer to the exact result the more photons there are.
paper: false
sweeps:
  cavity_spectrum:
    model:
      spins: 6
      cavity: {g: 1, kappa: 0.3}
      decay: 0.2
    times: [30] # long enough to reach the steady state
    observe:
      spectrum: {max_delay: 20, delays: 81, frequencies: {start: -2, stop: 2, points: 41}}
    solvers:
      ddtwa: {trajectories: 20000}
      exact: {}
    vary:
      pump: [0.1, 0.3]
    plot: {x: frequency, y: spectrum, panels: pump, unit: g}
    quick:
      model: {spins: 2}
