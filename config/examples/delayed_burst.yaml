# yaml-language-server: $schema=../schema.json
# Inverted spins in a lossy cavity. The light grows from the vacuum noise at one rate for any N, until it has
# taken the spins' energy. So each factor in N adds the same time to the delay.
paper: false
sweeps:
  delayed_burst:
    model:
      spins: {total: 1e5}
      initial: +z
      cavity: {g: 1, kappa: 2}
    times: {stop: 80, points: 321}
    observe: {sites: true}
    solvers:
      ddtwa: {trajectories: 2000}
    vary:
      spins.total: [1e5, 1e8, 1e11, 1e14, 1e17]
    plot:
      x: time
      y: site_z
      select: {site: 0}
      title: The inversion
      limits: {y: [-1.1, 1.1]}
      labels: {site_z: '$2\langle S_z\rangle / N$'}
