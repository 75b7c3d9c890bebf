# yaml-language-server: $schema=../schema.json
# 10⁶ atoms are pumped from g to p, fall to e, and lase on e–g in a cavity. Below the threshold the cavity holds a
# few photons. A strong pump splits the ground level, and ends the lasing again.
paper: false
sweeps:
  three_level_laser:
    parameters: {Omega: 1}
    model:
      spins: {total: 1e6}
      levels: [g, e, p]
      local: [{operator: "sigma(g, p) + sigma(p, g)", strength: Omega/2}]
      jumps: [{operator: "sigma(e, p)", rate: 4}, {operator: "sigma(g, e)", rate: 0.2}]
      cavity: {operator: "sigma(g, e)", g: 1.5, kappa: 1}
    times: {stop: 200, points: 41}
    observe: {average_from: 125}
    solvers:
      ddtwa: {trajectories: 1000}
    vary:
      Omega: [0.8, 0.9, 0.95, 1.1, 1.2, 1.5, 2, 2.5, 3, 3.3, 3.5, 4, 4.2, 4.5, 5, 6]
    plot:
      x: Omega
      y: [photons, g2, population]
    quick:
      vary: {Omega: [0.5, 2]}
