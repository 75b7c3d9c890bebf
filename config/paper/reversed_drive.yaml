# Not in the paper: Fig. 9 with the sign of the drive reversed. Energies are in units of J.
# That is a half turn about z, which changes no exact variance.
sweeps:
  reversed_drive:
    model:
      spins: 64
      initial: -z
      couplings: {zz: {strength: 1, divide_by_n: true}}
      decay: 0.5
    vary:
      field.x:
        [-2, -1.8, -1.6, -1.5, -1.45, -1.4, -1.35, -1.3, -1.25, -1.2, -1.15, -1.1, -1, -0.9, -0.8, -0.65, -0.5,
         -0.35, -0.2, -0.1, 0]
    times: {stop: 32, points: 5}
    solvers:
      improved: {method: ddtwa, decay_noise: improved, trajectories: 2000, seed: 5}
      ddtwa: {decay_noise: standard, trajectories: 2000, seed: 5}
      exact: {}
    acknowledge: the mean spin length  # Fig. 9 shows it
    cross_check: false
    quick:
      model: {spins: 6}
      vary: {field.x: [-2, -0.5]}

figures:
  reversed_drive:
    caption: >-
      The variances of Fig. 9b for both signs of the drive. Reversing it is a half turn about z, so the exact
      lines on the left mirror those on the right, and so does the standard noise (top). The improved noise
      (bottom) is not symmetric about z. For the paper's sign it is further from the exact var Sx and var Sz
      than the standard noise. For the other it is closer in all three variances.
    unit: J
    labels: {ddtwa: standard noise, improved: improved noise}
    columns: 2
    plots:
      - sweep: reversed_drive
        title: Standard noise, reversed drive
        select: &standard {solver: [ddtwa, exact]}
        <<: &variances {x: field.x, y: [[var_Sx, var_Sy, var_Sz]], limits: {y: [0, 100]}}
      - {sweep: fig9, title: "Standard noise, the paper's drive", select: *standard, <<: *variances}
      - sweep: reversed_drive
        title: Improved noise, reversed drive
        select: &improved {solver: [improved, exact]}
        <<: *variances
      - {sweep: fig9, title: "Improved noise, the paper's drive", select: *improved, <<: *variances}
