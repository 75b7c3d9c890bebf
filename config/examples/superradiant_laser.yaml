# yaml-language-server: $schema=../schema.json
# A bad-cavity laser of 30 atoms. It starts once the pump beats single-atom decay, and is quenched when the
# pump passes Nγ = 3. The emitted light follows the variance of the collective dipole Sx.
paper: false
sweeps:
  superradiant_laser:
    model:
      spins: 30
      decay: 0.1
      collective_decay: 0.1
    times: {stop: 30, points: 31}
    solvers:
      ddtwa: {trajectories: 1000}
      steady_state: {}
    vary:
      pump: {start: 0.02, stop: 10, points: 16, scale: log}
    plot: {x: pump, y: [Sz, var_Sx], reduce: late_mean, log: x}
    quick:
      model: {spins: 10}
