# yaml-language-server: $schema=../schema.json
# A ramp of a ring of 8 Rydberg atoms into Néel order, in MHz, µs and µm. The structure factor at π is 8 for
# perfect order. DDTWA follows the filling, but builds the order too early and ends with too little.
paper: false
sweeps:
  rydberg_ramp:
    parameters: {Omega: 1, delta: 2, C6: 138000, T: 3.2} # MHz, MHz, MHz µm⁶ and µs
    model:
      spins: {lattice: [8], spacing: 6.4, periodic: true}
      couplings:
        nn: {strength: 2*pi*C6, exponent: 6}
      field:
        x: {times: [0, 0.2*T, 0.8*T, T], values: [0, 2*pi*Omega, 2*pi*Omega, 0]}
        z: {times: [0.2*T, 0.8*T], values: [2*pi*delta, -2*pi*delta]}
    times: {stop: T, points: 41}
    units: {time: µs, length: µm}
    observe:
      structure_factor: [zz]
    solvers:
      ddtwa: {trajectories: 4000}
      exact: {}
    plot: {x: time, y: [Sz, structure_factor_zz], select: {qx: pi}}
