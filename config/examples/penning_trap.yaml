# yaml-language-server: $schema=../schema.json
# 127 ions are twisted for 3 ms, turned about x and measured. The rates and the points are those of NIST's Penning
# trap: Bohnet et al., Science 352, 1297 (2016), and its public repository nistpenning/calc. The points come from
# 1,000 shots each, less the detection noise, and are good to about 5%.
paper: false
sweeps:
  penning_trap:
    model:
      spins: 127
      initial: +x
      couplings: {zz: {strength: 3150, divide_by_n: true}}
      decay: 9.24
      pump: 6.52
      dephasing: 85.8
    times: [3e-3]
    units: {time: s}
    observe:
      tomography: {axis: x, angles: {start: 0, stop: 190*deg, points: 191}}
    solvers: {ddtwa: {trajectories: 20000}, exact: {}}
    plot:
      y: rotated_var_Sz
      log: y
      references:
        - label: Bohnet et al.
          x: [88*deg, 174.6*deg, 180*deg]
          y: [37.0*127/4, 0.64*127/4, 0.94*127/4]
          error: [1.85*127/4, 0.032*127/4, 0.047*127/4]
