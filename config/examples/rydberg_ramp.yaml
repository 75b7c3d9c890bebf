# yaml-language-server: $schema=../schema.json
# An adiabatic ramp of a ring of 8 Rydberg atoms into antiferromagnetic order. The blockade V_ij n_i n_j, with
# V_ij = 2/r⁶, is a zz coupling of V_ij/4 plus a field of Σ_j V_ij/2 = 2.035. DDTWA follows the filling, but
# builds up the order too early, and ends with only half of it beyond nearest neighbours.
paper: false
sweeps:
  rydberg_ramp:
    model:
      spins: {lattice: [8], periodic: true}
      couplings:
        zz: {strength: 0.5, exponent: 6}
      field:
        x: {times: [0, 4, 16, 20], values: [0, 1, 1, 0]}
        z: {times: [4, 16], values: [2, -2], offset: 2.035}
    times: {stop: 20, points: 41}
    observe:
      displacements: [zz]
    solvers:
      ddtwa: {trajectories: 4000}
      exact: {}
    plot: {x: time, y: [Sz, correlation_zz], select: {dx: [1, 2]}}
