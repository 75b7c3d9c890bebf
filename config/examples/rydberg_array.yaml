# yaml-language-server: $schema=../schema.json
# Ramsey contrast of a 10×10 Rydberg array with van der Waals couplings. The contrast collapses, and revives
# at multiples of Jt = π/2 unless dephasing prevents it.
paper: false
sweeps:
  rydberg_array:
    model:
      spins: {lattice: [10, 10]}
      initial: +x
      couplings:
        zz: {strength: 1, exponent: 6}
    times: {stop: 3.5, points: 71}
    solvers:
      ddtwa: {trajectories: 2000}
      exact: {}
    vary:
      dephasing: [0, 0.2, 0.6]
    plot: {x: time, y: Sx, unit: J}
    quick:
      model: {spins: {lattice: [4, 4]}}
