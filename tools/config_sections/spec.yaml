# The sections of config/README.md on a spec, in order. config_reference.py adds the keys from the spec classes.
#
#   class    The class whose keys the section lists. One that is left out here follows the section that holds it.
#   besides  A class whose keys it shares, and which are not listed again.
#   forms    For a short name: the forms that it stands for. They may include earlier short names.
#   name     What tables call it. By default, its heading.
#   text     Follows the docstring of the class.
#   example  A whole spec or config. tests/spec/test_config_reference.py loads it, and has the data files.

The spec:
  Top level of a spec:
    class: Spec
    name: spec
    example: |
      parameters: {Omega: 1}
      model: {spins: 10, field: {x: 2*pi*Omega}}
      times: {stop: 2}
      solvers: {ddtwa: {}, exact: {}}
      vary: {Omega: [0.5, 1]}
      cases: {closed: {}, open: {decay: 0.3}}
      units: {time: µs, Omega: MHz}
      quick: {model: {spins: 4}}
  "`times`":
    class: Times
    example: |
      model: {spins: 10, initial: +z, decay: 1}
      times: {start: 0.01, stop: 10, points: 31, scale: log}

The model:
  "`model`":
    class: ModelSpec
    example: |
      model:
        spins: 40
        initial: +x
        couplings: {zz: {divide_by_n: true}}
        dephasing: 0.2
        decay: 0.05
      times: {stop: 5}
  "`model.spins` on a lattice":
    class: LatticeSpec
    name: lattice
    example: |
      model:
        spins: {lattice: [6, 6], shape: triangular, filling: 0.8}
      times: {stop: 1}
  "`model.spins` at given positions":
    class: PositionsSpec
    name: positions
    example: |
      model:
        spins: {positions: [[0, 0], [1, 0], [0.5, 0.9]]}  # or positions: atoms.csv
      times: {stop: 1}
  "`model.spins` in measured clouds":
    class: MeasuredClouds
    name: measured clouds
    example: |
      model:
        spins: {clouds: [shot1.csv, shot2.csv]}
        realizations: 2
      times: {stop: 1}
  "`model.spins` in a random cloud":
    class: CloudSpec
    name: random cloud
    example: |
      model:
        spins: {random: 50, density: 0.5, min_distance: 0.6}
        realizations: 10
      times: {stop: 1}
  "`model.spins` in classes":
    class: ClassesSpec
    name: classes
    example: |
      model:
        spins: {total: 1e12, classes: 100}
        initial: +x
        field: {z: {std: 1}}  # a Gaussian line
      times: {stop: 3}
  "`model.initial` as Bloch vectors":
    class: BlochVectors
    name: Bloch vectors
    example: |
      model:
        spins: 3
        initial: {file: bloch.csv}  # or one vector for all, as in initial: [0.9, 0, 0]
      times: {stop: 1}
  "`model.field`":
    class: FieldSpec
    text: The terms in a list add up, unless it is a plain list of numbers, which has one for each spin.
    example: |
      model:
        spins: 3
        field: {x: 2, z: [-1, 0, 1]}
      times: {stop: 5}
  "`model.couplings`":
    class: CouplingsSpec
    example: |
      model:
        spins: {lattice: [4, 4]}
        initial: +x
        couplings:  # an XXZ model
          flip_flop: {strength: 1, exponent: 3}
          zz: {strength: 0.25, exponent: 3}
      times: {stop: 1}
  "`model.couplings.KEY`":
    class: CouplingSpec
    name: coupling
    example: |
      model:
        spins: {lattice: [12]}
        initial: +x
        couplings:
          zz:
            - {strength: 1, max_distance: 1}  # nearest neighbours
            - {strength: -0.5, divide_by_n: true}  # plus all-to-all
      times: {stop: 2}
  "`model.levels` of a spin":
    class: SpinSpec
    name: spin
    text: >-
      `field` and `pulses` then act as Ω·s, and `initial` may be a direction. A list such as `[g, e, r]` names the
      levels instead.
    example: |
      model: {spins: 10, levels: {spin: 3}, initial: +x, field: {z: 1}}
      times: {stop: 5}
  "`model.local`":
    class: LocalSpec
    name: local term
    example: |
      model:
        spins: 10
        levels: [g, e, r]
        initial: {g: 1, r: 1j}
        local:
          - {operator: "sigma(g, e) + sigma(e, g)", strength: 0.5*sin(t)}
          - {operator: "sigma(r, r)", strength: {std: 0.1}}
      times: {stop: 5}
      observe:
        operators: {coherence: "sigma(g, e) + sigma(e, g)"}
  "`model.interactions`":
    class: InteractionSpec
    name: interaction
    besides: CouplingSpec
    example: |
      model:
        spins: {lattice: [4, 4]}
        levels: [g, e, r]
        initial: {g: 1, e: 1, r: 1}
        interactions:
          - {operator: "sigma(r, r)", strength: 2, exponent: 6}
          - {exchange: "sigma(g, e)", exponent: 3}
      times: {stop: 1}
  "`model.cavity`":
    class: CavitySpec
    example: |
      model:
        spins: 1000
        cavity: {g: 1, kappa: 0.5, drive: 2}
      times: {stop: 10}
  "`model.cavity.drive` as a schedule":
    class: DriveSchedule
    name: drive schedule
    example: |
      model:
        spins: 1000
        cavity:
          g: 1
          kappa: 0.5
          drive: {times: [0, 1, 2], values: [2, 2j, 0], shape: step}
      times: {stop: 10}
  "`model.modes` as a set":
    class: ModeSetSpec
    name: mode set
    example: |
      model:
        spins: 2
        initial: +x
        modes:
          probe: {g: 0.1, kappa: 1}  # one mode, with the keys of cavity
          phonon:                    # two modes, phonon_0 and phonon_1
            vectors: [[0.7071, 0.7071], [0.7071, -0.7071]]
            detuning: [10, 9.5]
            frame: 11
            g: 0.2
            operator: sigma_z
      times: {stop: 10}
  "`model.modes.NAME.vectors`":
    class: ModeVectors
    name: mode vectors
    example: |
      model:
        spins: 3
        modes:
          phonon: {vectors: {file: vectors.csv}, g: 0.2, operator: sigma_z, detuning: 1}
      times: {stop: 10}
  "`model.jumps`":
    class: JumpSpec
    name: jump
    text: >-
      An operator, here and in a mode, is a matrix whose first row belongs to +z, or arithmetic in which `*` and `^`
      are matrix products. Its names are `sigma_x`, `sigma_y`, `sigma_z`, `sigma_plus` and `sigma_minus`, the spin
      operators `s_x` to `s_minus`, and `sigma(a, b)` for |a⟩⟨b| with the levels `g` and `e`. With `levels`, the rows of a
      matrix and the names a and b are those levels.
    example: |
      model:
        spins: 10
        jumps:
          - {operator: sigma_x, rate: 0.1*sin(t)^2}
          - {operator: [[0, 1], [0, 0]], rate: 0.01, collective: true}  # σ⁺
      times: {stop: 5}
  "`model.radiation`":
    class: RadiationSpec
    example: |
      model:
        spins: {lattice: [4, 4], spacing: 0.2}
        initial: +z
        radiation: {rate: 1, wavelength: 1, dipole: [1, 1j, 0]}
      times: {stop: 0.5}
  "`model.laser`":
    class: LaserSpec
    name: laser
    example: |
      model:
        spins: {lattice: [8], spacing: 0.3}
        laser: {rabi: 5, direction: x, wavelength: 1}
      times: {stop: 2}
  "`model.collective_decay` as a matrix":
    class: RateMatrix
    name: rate matrix
    example: |
      model:
        spins: 3
        initial: +z
        collective_decay: {file: rates.csv}
      times: {stop: 1}
  "`model.colored_noise`":
    class: ColoredNoiseSpec
    example: |
      model:
        spins: 10
        initial: +x
        colored_noise: {sigma: 1, tau: 0.5}
      times: {stop: 5}
  "`model.pulses`":
    class: PulseSpec
    name: pulse
    example: |
      model:
        spins: 10
        field: {z: {std: 2}}
        pulses:  # a spin echo
          - {time: 0, axis: y, angle: pi/2}
          - {time: 2, axis: x, angle: pi}
      times: {stop: 5}
  "`model.pulses` in a block":
    class: PulseBlock
    name: pulse block
    example: |
      model:
        spins: 10
        initial: +x
        pulses:  # XY4, twice
          - pulses: [{time: 0.25, axis: x, angle: pi}, {time: 0.75, axis: y, angle: pi}]
            repeat: {every: 1, count: 4}
      times: {stop: 4}
  "`model.pulses.repeat`":
    class: Repeat
    name: repeat
    example: |
      model:
        spins: 10
        initial: +x
        pulses:  # at 0.5, 1.5 and 2.5
          - {time: 0.5, axis: x, angle: pi, repeat: {every: 1, count: 3}}
      times: {stop: 3}

Solvers:
  "`solvers.ddtwa`":
    class: DdtwaSolver
    example: |
      model: {spins: 20, field: {x: 1}, decay: 0.2}
      times: {stop: 5}
      solvers:
        ddtwa: {trajectories: 10000, seed: 1}
        half_step: {method: ddtwa, trajectories: 10000, step_scale: 0.5}
  "`solvers.mean_field`":
    class: MeanFieldSolver
    example: |
      model: {spins: 20, field: {x: 1}, decay: 0.2}
      times: {stop: 5}
      solvers: {mean_field: {dt: 0.01}}
  "`solvers.exact`":
    class: ExactSolver
    text: >-
      `closed_form` evaluates formulas, `permutation` uses the symmetry of identical spins, and `full` keeps the
      whole Hilbert space.
    example: |
      model: {spins: 4, initial: +z, cavity: {g: 1, kappa: 0.5}}
      times: {stop: 5}
      solvers: {exact: {fock_states: 6}}
  "`solvers.steady_state`":
    class: SteadyStateSolver
    example: |
      model: {spins: 10, field: {x: 1}, decay: 0.5}
      times: {stop: 20}
      solvers: {ddtwa: {}, steady_state: {}}

Further output:
  "`observe`":
    class: ObserveSpec
    example: |
      model: {spins: {lattice: [8]}, initial: +x, couplings: {zz: {exponent: 3}}}
      times: {stop: 1}
      observe:
        sites: true
        pairs: [xx]
        groups: {ends: [0, 7]}
        formulas: {contrast: 2*sqrt(Sx^2 + Sy^2)/n_spins, edge: group_Sx(ends)}
  "`observe.wave_vectors`":
    class: WaveVectors
    example: |
      model: {spins: {lattice: [8]}, initial: +x, couplings: {zz: {exponent: 3}}}
      times: {stop: 1}
      observe:
        structure_factor: [xx]
        wave_vectors: {x: {start: 0, stop: pi, points: 9}}
  "`observe.tomography`":
    class: TomographySpec
    example: |
      model: {spins: 40, initial: +x, couplings: {zz: {divide_by_n: true}}}
      times: [1]
      observe:
        tomography: {axis: x, angles: {start: 0, stop: pi, points: 37}}
  "`observe.directions`":
    class: DirectionsSpec
    example: |
      model: {spins: {lattice: [8], spacing: 0.2}, initial: +z, radiation: {rate: 1}}
      times: {stop: 1}
      observe:
        directions: {theta: [pi/2], phi: {start: 0, stop: pi, points: 19}}
  "`observe.spectrum`":
    class: SpectrumSpec
    example: |
      model: {spins: 100, pump: 2, decay: 1, cavity: {g: 1, kappa: 1}}
      times: {stop: 10}
      observe:
        spectrum: {max_delay: 10, frequencies: {start: -3, stop: 3, points: 61}}

Plots:
  "`plot`":
    class: Plot
    example: |
      model: {spins: 20, decay: 0.2}
      times: {stop: 5}
      vary: {field.x: [0.5, 1, 2]}
      plot: {x: time, y: [Sz, var_Sz], labels: {field.x: $\Omega$}}
  "`plot.select` as a range":
    class: Range
    name: range
    example: |
      model: {spins: 20, field: {x: 1}, decay: 0.2}
      times: {stop: 20}
      plot: {y: Sz, select: {time: {start: 10, stop: 20}}}
  "`plot.references`":
    class: Reference
    name: reference
    example: |
      model: {spins: 20, initial: +x, dephasing: 0.5}
      times: {stop: 4}
      plot:
        y: Sx
        references:
          - {label: Law, y: 10*exp(-0.5*t)}
          - {label: Measured, x: [1, 2], y: [6.2, 3.5], error: [0.3, 0.3]}
