# yaml-language-server: $schema=../schema.json
# An inverted 20×20 array in free space. As its spacing shrinks, the exponential decay turns into a burst.
paper: false
sweeps:
  superradiant_array:
    model:
      spins: {lattice: [20, 20]}
      initial: +z
      radiation: {rate: 1, wavelength: 1, dipole: [1, 1j, 0]}
    vary:
      spins.spacing: [0.2, 0.25, 0.35, 1.5]
    times: {stop: 0.8, points: 33}
    solvers: {ddtwa: {trajectories: 1000}}
    units: {length: λ}
    plot: {x: time, y: [emission, Sz], unit: Γ}
