# The sections of config/README.md on values that many keys take. spec.yaml explains the fields.

Values that differ from spin to spin:
  Per spin:
    name: per spin
    forms: [number, list of numbers, draw, data file]
    text: >-
      One number for all spins, a list with one number for each, a [draw](#draw) or a [data file](#data-file).
      Where a table says "≥ 0", no value may be negative.
    example: |
      model:
        spins: 3
        dephasing: 0.1
        decay: [0.1, 0.2, 0.3]
        pump: {low: 0, high: 0.1}
      times: {stop: 5}
  Draw:
    name: draw
    forms: [Gaussian draw, Lorentzian draw, uniform draw]
    text: >-
      Random values: [Gaussian](#gaussian-draw), [Lorentzian](#lorentzian-draw) or [uniform](#uniform-draw). The
      keys tell which. They are drawn once for each realisation, and all its trajectories share them.
    example: |
      parameters: {Omega: {mean: 1, std: 0.05}}  # one value for all spins
      model:
        spins: 10
        field: {x: Omega, z: {std: 0.3}}  # z has one value for each spin
        realizations: 20
      times: {stop: 10}
  Gaussian draw:
    class: Disorder
    example: |
      model:
        spins: 100
        initial: +x
        field: {z: {mean: 0, std: 1, seed: 7}}
      times: {stop: 3}
  Lorentzian draw:
    class: Lorentzian
    example: |
      model:
        spins: 100
        initial: +x
        field: {z: {hwhm: 1, within: 20}}
      times: {stop: 3}
  Uniform draw:
    class: Uniform
    name: uniform draw
    example: |
      model:
        spins: 100
        field: {x: {low: 0.9, high: 1.1}}
      times: {stop: 20}
  Data file:
    class: DataFile
    name: data file
    example: |
      model:
        spins: 3
        field: {z: {file: qubits.csv, column: detuning}}
      times: {stop: 5}

Values that change in time:
  Function of time:
    name: function of time
    forms: [formula of t, schedule, waveform]
    text: A formula of `t`, a [schedule](#schedule) or a [waveform](#waveform).
    example: |
      model:
        spins: 10
        initial: +x
        couplings: {zz: {strength: 0.1*sin(t)}}
      times: {stop: 5}
  Schedule:
    class: ScheduleSpec
    name: schedule
    example: |
      model:
        spins: 10
        initial: +x
        couplings:  # the sign is reversed at t = 1
          zz: {strength: {times: [0, 1], values: [0.1, -0.1], shape: step}}
      times: {stop: 2}
  Waveform:
    class: Waveform
    name: waveform
    example: |
      model:
        spins: 100
        cavity: {g: 1, kappa: 1, drive: {waveform: exp(-(t - 2)**2)}}
      times: {stop: 8}
  Waveform file:
    class: WaveformFile
    name: waveform file
    example: |
      model:
        spins: 10
        field: {x: {waveform: {file: ramp.csv, column: rabi}}}
      times: {stop: 2}
  Scaled function:
    name: scaled function
    forms: [formula of t, scaled schedule, scaled waveform]
    text: >-
      A rate or a mode's `g` that changes in time and may differ between spins: a formula of `t`, a
      [scaled schedule](#scaled-schedule) or a [scaled waveform](#scaled-waveform). A rate must not turn negative.
    example: |
      model: {spins: 10, initial: +z, decay: 0.5*step(t - 1)}
      times: {stop: 5}
  Scaled schedule:
    class: ScaledSchedule
    name: scaled schedule
    example: |
      model:
        spins: 3
        pump: {times: [0, 1], values: [1, 0], shape: step, profile: [1, 0.5, 0]}
      times: {stop: 2}
  Scaled waveform:
    class: ScaledWaveform
    name: scaled waveform
    example: |
      model:
        spins: 3
        initial: +z
        cavity: {g: {waveform: sin(t)**2, profile: [0.8, 1, 0.8]}}
      times: {stop: pi}
  Field term:
    name: field term
    forms: [per spin, formula of t, field schedule, field waveform]
    text: >-
      One part of a component of `model.field`: a constant [per spin](#per-spin), a formula of `t`, a
      [field schedule](#field-schedule) or a [field waveform](#field-waveform).
    example: |
      model:
        spins: 10
        field: {x: 1, z: [2*cos(3*t), {std: 0.1}]}  # a modulation plus static disorder
      times: {stop: 5}
  Field schedule:
    class: FieldSchedule
    name: field schedule
    example: |
      model:
        spins: 3
        field:  # a sweep through resonance
          x: 1
          z: {times: [0, 10], values: [-5, 5], offset: [-0.5, 0, 0.5]}
      times: {stop: 10}
  Field waveform:
    class: FieldWaveform
    name: field waveform
    example: |
      model:
        spins: 3
        field: {x: {waveform: sin(t)**2, profile: [0.8, 1, 0.8]}}
      times: {stop: pi}

Other values:
  Direction:
    class: Angles
    name: direction
    forms: ["`+x`", "`-x`", "`+y`", "`-y`", "`+z`", "`-z`", "`x`", "`y`", "`z`", direction]
    text: Write one of `+x`, `-x`, `+y`, `-y`, `+z` and `-z`, where the plus is optional, or give these keys.
    example: |
      model:
        spins: 10
        initial: {theta: pi/3, phi: pi/2}
        pulses: [{time: 1, axis: -y, angle: pi/2}]
      times: {stop: 2}
  Table:
    name: table
    forms: [path, array]
    text: >-
      The path of a text table or of a `.npy`, `.npz`, `.mat` or JSON file, relative to the file that names it.
      Or the numbers themselves: a list of rows in YAML, or an array in Python.
    example: |
      model:
        spins: {positions: atoms.csv}
        couplings: {zz: {file: [[0, 1, 0], [1, 0, 2], [0, 2, 0]]}}
      times: {stop: 1}
  Grid:
    class: Grid
    name: grid
    example: |
      model: {spins: 10, field: {x: 1}}
      times: {stop: 5}
      vary:
        decay: {start: 0.01, stop: 1, points: 5, scale: log}
  Site range:
    class: SiteRange
    name: site range
    example: |
      model:
        spins: {lattice: [8]}
        pulses:  # prepares a Néel state
          - {time: 0, axis: x, angle: pi, sites: {first: 1, step: 2}}
      times: {stop: 1}
  Coordinate:
    name: coordinate
    forms: ["`true`", "`false`", number, text]
    text: One value along a dimension of the result, such as a time, a varied value or a solver's label.
    example: |
      model: {spins: 10, decay: 0.2}
      times: {stop: 5}
      vary: {field.x: [0.5, 1, 2]}
      solvers: {ddtwa: {}, exact: {}}
      plot: {y: Sz, select: {solver: exact, field.x: [1, 2]}}
