# yaml-language-server: $schema=../schema.json
# The open Dicke model of 10⁴ spins turns superradiant at g = ½ √(ω₀ (ω² + κ²) / ω), which is 0.559 here. Below
# that, the cavity holds only fluctuations, which grow towards the transition.
paper: false
sweeps:
  dicke_transition:
    model:
      spins: {total: 1e4}
      field: {z: 1}
      cavity: {operator: sigma_x, g: 0, detuning: 1, kappa: 0.5}
    times: {stop: 400, points: 41}
    observe: {average_from: 300}
    solvers:
      ddtwa: {trajectories: 1000}
    vary:
      cavity.g: [0.2, 0.3, 0.4, 0.45, 0.5, 0.53, 0.55, 0.56, 0.57, 0.58, 0.6, 0.63, 0.67, 0.72, 0.8, 0.9]
    plot:
      x: cavity.g
      y: photons
      log: y
      limits: {y: [0.005, 2e4]}
      references:
        - {label: "mean field, above the critical 0.559", y: 1e4 * t^2 / 1.25 * (1 - (1.25/4)^2 / t^4)}
