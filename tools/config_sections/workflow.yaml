# The sections of config/README.md on a workflow's config. spec.yaml explains the fields.

The config of a workflow:
  Top level of a config:
    class: Config
    name: config
    example: |
      paper: false
      sweeps:
        rabi: {model: {spins: 10, field: {x: 1}}, times: {stop: 10}}
        echo: config/examples/spin_echo.yaml
  "`figures.NAME`":
    class: Figure
    name: figure
    example: |
      sweeps:
        rabi: {model: {spins: 10, field: {x: 1}, decay: 0.2}, times: {stop: 10}}
      figures:
        overview:
          caption: Damped Rabi oscillations.
          columns: 2
          plots: [{sweep: rabi, y: Sz}, {sweep: rabi, y: var_Sz}]
  "`figures.NAME.plots`":
    class: Panel
    besides: Plot
    name: panel
    example: |
      sweeps:
        rabi: {model: {spins: 10, field: {x: 1}, decay: 0.2}, times: {stop: 10}}
      figures:
        overview:
          plots:
            - {sweep: rabi, y: Sz, inset: {y: var_Sz}}
            - {sweep: rabi, kind: trajectories}
  "`figures.NAME.step_check`":
    class: StepCheck
    name: step check
    example: |
      sweeps:
        rabi: {model: &model {spins: 10, field: {x: 1}, decay: 0.2}, times: {stop: 10}}
        rabi_step:
          model: *model
          times: {stop: 10}
          solvers: {ddtwa: {}, ddtwa_half: {method: ddtwa, step_scale: 0.5}}
      figures:
        rabi:
          plots: [{sweep: rabi, y: Sz}]
          step_check: {sweep: rabi_step, of: Sz}
  "`claims.NAME`":
    class: Claim
    name: claim
    example: |
      sweeps:
        decay: {model: {spins: 10, initial: +z, decay: 1}, times: {stop: 5}}
      claims:
        relaxes:
          figure: decay
          claim: The spins end in their ground state.
          checks: [{name: final Sz, sweep: decay, of: Sz, reduce: final, at_most: -4.5}]
  "`claims.NAME.checks`":
    class: Check
    name: check
    example: |
      sweeps:
        decay: {model: {spins: 10, initial: +z, decay: 1}, times: {stop: 5}, solvers: {ddtwa: {}, exact: {}}}
      claims:
        accurate:
          figure: decay
          claim: Sz stays within 5 % of N/2 of the exact result.
          checks:
            - name: largest gap over time
              sweep: decay
              of: Sz
              select: {solver: ddtwa}
              minus: {solver: exact}
              scale: spin
              over: time
              at_most: 0.05
