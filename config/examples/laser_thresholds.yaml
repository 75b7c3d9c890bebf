# yaml-language-server: $schema=../schema.json
# A bad-cavity laser of 10⁶ atoms. It starts once the pump beats single-atom decay, and is quenched when the
# pump nears Nγ = 100. The emitted light is proportional to the variance of the collective dipole Sx.
paper: false
sweeps:
  laser_thresholds:
    model:
      spins: {total: 1e6}
      decay: 1
      collective_decay: 1e-4
    times: {stop: 30, points: 31}
    solvers:
      ddtwa: {trajectories: 500}
    vary:
      pump: [0.2, 0.4, 0.7, 0.9, 1.2, 1.5, 2, 3, 5, 10, 20, 40, 60, 80, 90, 95, 100, 110, 150, 250]
    plot:
      x: pump
      y: var_Sx
      log: [x, y]
      limits: {y: [2e4, 1e12]}
      references:
        - {label: lasing in mean field, y: 2.5e9 * (t - 1 - (t + 1)^2 / 100)}
