# yaml-language-server: $schema=../schema.json
# Ramsey decay of a random dipolar ensemble. Detunings speed it up, and XY8 removes them but not the couplings.
paper: false
sweeps:
  dipolar_ensemble:
    parameters: {tau: 0.005}
    model:
      spins: {random: 200, dimensions: 3, density: 1, periodic: true}
      realizations: 100
      initial: +x
      couplings: {zz: {strength: 0.5, exponent: 3, dipole_axis: z}}
      field: {z: {hwhm: 5}}
    times: {stop: 16*8*tau, points: 17}
    solvers: {ddtwa: {trajectories: 32}}
    cases:
      no detunings: {field: null}
      detuned: {}
      detuned, XY8:
        pulses:
          - repeat: {every: 8*tau, count: 16}
            pulses: # x y x y y x y x
              - {time: 0.5*tau, axis: x, angle: pi, repeat: {every: 2*tau, count: 2}}
              - {time: 1.5*tau, axis: y, angle: pi, repeat: {every: 2*tau, count: 2}}
              - {time: 4.5*tau, axis: y, angle: pi, repeat: {every: 2*tau, count: 2}}
              - {time: 5.5*tau, axis: x, angle: pi, repeat: {every: 2*tau, count: 2}}
    plot: {x: time, y: Sx, unit: C, references: [{label: dilute limit, y: 100*exp(-8*pi^2*t/(9*sqrt(3)))}]}
