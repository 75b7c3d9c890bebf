# yaml-language-server: $schema=../schema.json
# A superradiant laser of 10⁵ atoms has a line as narrow as γ, a thousandth of that of one atom. Its phase
# diffuses, so the width follows from the slope of ln C(τ), long before C has decayed.
paper: false
sweeps:
  laser_linewidth:
    model:
      spins: {total: 1e5}
      initial: +z # so that each trajectory starts to lase with a phase of its own
      decay: 1
      collective_decay: 1e-3
    times: [10]
    observe:
      spectrum: {of: sigma_minus, max_delay: 15, delays: 4, frequencies: {start: 0, stop: 0.1, points: 2}}
      formulas:
        linewidth: 2 * log(field_correlation_re(5) / field_correlation_re(15)) / 10
    solvers:
      ddtwa: {trajectories: 2000}
    vary:
      pump: [1.5, 2, 3, 5, 10, 20, 40, 60, 75, 85, 92]
    acknowledge: [short-delay]
    plot:
      x: pump
      y: linewidth
      log: [x, y]
      labels: {linewidth: full width of the line}
      references:
        - {label: phase diffusion, y: 1e-3 * (t + 1) * (t + 101) / (200 * (t - 1) - 2 * (t + 1)^2)}
