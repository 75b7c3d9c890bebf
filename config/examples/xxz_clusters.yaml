# yaml-language-server: $schema=../schema.json
# 500 Rydberg atoms at random positions relax from +x. Close pairs dominate, so the cluster size matters.
paper: false
sweeps:
  xxz_clusters:
    model:
      spins: {random: 500, dimensions: 2, density: 0.2, min_distance: 1, periodic: true}
      realizations: 20
      initial: +x
      couplings:
        flip_flop: {strength: 1, exponent: 6}
        zz: {strength: -0.35, exponent: 6}
    times: {stop: 12, points: 25}
    solvers:
      single spins: {method: ddtwa, trajectories: 16}
      pairs: {method: ddtwa, trajectories: 16, cluster_size: 2}
      fours: {method: ddtwa, trajectories: 16, cluster_size: 4}
      sixes: {method: ddtwa, trajectories: 16, cluster_size: 6}
    plot: {y: [Sx], unit: J}
