# Not in the paper: Figs. 4, 5 and 9 with this project's decay processes. Energies are in units of J.
# The models and times are those of the figures, so the exact results are computed once.
sweeps:
  resets_fig4:
    model:
      spins: {lattice: [4, 4, 4]}
      initial: +x
      couplings: {zz: {strength: 1, divide_by_n: true}}
      decay: 0.025
    vary:
      couplings.zz.exponent: [0, 1, 2, 3]
    times: {stop: 3, points: 61, unit: mean_coupling}
    solvers:
      ddtwa: {decay_noise: reset, trajectories: 10000, seed: 4}
      einstein: {method: ddtwa, decay_noise: einstein, trajectories: 10000, seed: 4}
      exact: {}
    cross_check: false
    quick:
      model: {spins: {lattice: [2, 2, 2]}}
      vary: {couplings.zz.exponent: [3]}

  resets_fig5:
    model: &model
      spins: 64
      initial: -z
      couplings: {zz: {strength: 1, divide_by_n: true}}
      decay: 0.2
    vary:
      field.x:
        [0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.4, 1.55, 1.7, 1.85, 2]
    times: {stop: 80, points: 21}
    solvers: &solvers
      ddtwa: {decay_noise: reset, trajectories: 2000, seed: 5}
      einstein: {method: ddtwa, decay_noise: einstein, trajectories: 2000, seed: 5}
      exact: {}
    cross_check: false
    quick: &quick
      model: {spins: 6}
      vary: {field.x: [2]}

  resets_fig9:
    model: {<<: *model, decay: 0.5}
    vary:
      field.x:
        [0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1, 1.1, 1.15, 1.2, 1.25, 1.3, 1.35, 1.4, 1.45, 1.5, 1.6, 1.8, 2]
    times: {stop: 32, points: 5}
    solvers: *solvers
    cross_check: false
    quick: *quick

figures:
  resets:
    caption: >-
      This project's two processes for decay. The rows are Figs. 4b, 5b and 9b. Left: the paper's standard
      noise. Middle: resets. Right: Einstein noise, which is the default for spins with many partners. All
      have as many trajectories and the same estimator. Lines are exact.
    unit: J
    labels: {ddtwa: standard noise or resets, einstein: Einstein noise}
    columns: 3
    plots:
      - sweep: fig4
        select: {decay: 0.025}
        title: Fig. 4b, standard noise
        <<: &squeezing {x: time, y: xi2, log: y, limits: {y: [0.1, 6.5]}}
      - {sweep: resets_fig4, title: "Fig. 4b, resets", select: &first {solver: [ddtwa, exact]}, <<: *squeezing}
      - {sweep: resets_fig4, title: "Fig. 4b, Einstein noise", select: &second {solver: [einstein, exact]}, <<: *squeezing}
      - sweep: fig5
        title: Fig. 5b, standard noise
        select: *first
        <<: &variances {x: field.x, y: [[var_Sx, var_Sy, var_Sz]], limits: {y: [0, 200]}}
      - {sweep: resets_fig5, title: "Fig. 5b, resets", select: *first, <<: *variances}
      - {sweep: resets_fig5, title: "Fig. 5b, Einstein noise", select: *second, <<: *variances}
      - sweep: fig9
        title: Fig. 9b, standard noise
        select: *first
        <<: &smaller {<<: *variances, limits: {y: [0, 100]}}
      - {sweep: resets_fig9, title: "Fig. 9b, resets", select: *first, <<: *smaller}
      - {sweep: resets_fig9, title: "Fig. 9b, Einstein noise", select: *second, <<: *smaller}
