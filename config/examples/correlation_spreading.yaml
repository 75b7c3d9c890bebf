# yaml-language-server: $schema=../schema.json
# Correlations spread along an XY chain of 61 spins after a quench from +x. The longer the range, the further
# they reach. DDTWA is reliable for components across the initial direction, such as yy here.
paper: false
sweeps:
  correlation_spreading:
    model:
      spins: {lattice: [61]}
      initial: +x
      couplings:
        xx: &exchange {exponent: 2.2}
        yy: *exchange
    times: {stop: 6, points: 61, unit: mean_coupling}
    observe:
      displacements: [yy]
    solvers:
      ddtwa: {trajectories: 4000}
    cases:
      α = 2.2: {}
      α = 1.5:
        couplings: {xx: {exponent: 1.5}, yy: {exponent: 1.5}}
    plot: {x: dx, y: time, color: correlation_yy, select: {dx: {start: 1, stop: 30}}}
