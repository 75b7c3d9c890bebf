# yaml-language-server: $schema=../schema.json
# The accuracy atlas: each case is one model, solved by trajectories and exactly. See docs/accuracy.md.
paper: false
sweeps:
  ising:
    model: {initial: +x}
    times: {stop: 3, points: 31, unit: mean_coupling}
    observe: &sites {sites: true}
    solvers: &sizes
      ddtwa: &ddtwa {trajectories: 20000}
      pairs: &pairs {method: ddtwa, cluster_size: 2, trajectories: 20000}
      fours: &fours {method: ddtwa, cluster_size: 4, trajectories: 20000}
      exact: {}
    cross_check: false
    acknowledge: &failures [no state has a value, the mean spin length]
    cases:
      Ising, all-to-all: {spins: 64, couplings: {zz: {divide_by_n: true}}}
      Ising, 1/r³, 8×8: {spins: {lattice: [8, 8]}, couplings: {zz: {exponent: 3}}}
      Ising, nearest neighbours: {spins: {lattice: [32]}, couplings: {zz: &nearest {exponent: 1, cutoff: 1}}}
      Ising, 1/r³, random positions: {spins: &gas {positions: gas.csv}, couplings: {zz: {exponent: 3}}}

  driven_ising:
    model: {initial: -z}
    times: &long {stop: 8, points: 41}
    observe: *sites
    solvers: *sizes
    cross_check: false
    acknowledge: *failures
    cases:
      Ising, all-to-all, weak drive: {spins: 200, field: {x: 0.5}, couplings: &collective {zz: {divide_by_n: true}}}
      Ising, all-to-all, strong drive: {spins: 200, field: {x: 4}, couplings: *collective}
      Ising, 1/r, weak drive:
        {spins: &chain {lattice: [14]}, field: {x: 0.5}, couplings: &ions {zz: {strength: 0.22, exponent: 1}}}
      Ising, 1/r, strong drive: {spins: *chain, field: {x: 4}, couplings: *ions}
      Ising, nearest neighbours, weak drive:
        {spins: *chain, field: {x: 0.3}, couplings: &bonds {zz: {<<: *nearest, strength: 0.5}}}
      Ising, nearest neighbours, critical drive: {spins: *chain, field: {x: 1}, couplings: *bonds}
      Ising, nearest neighbours, strong drive: {spins: *chain, field: {x: 4}, couplings: *bonds}

  exchange:
    model: {initial: +x}
    times: {stop: 3, points: 31, unit: mean_coupling}
    observe: *sites
    solvers: *sizes
    cross_check: false
    acknowledge: *failures
    cases:
      XY, all-to-all: {spins: 100, couplings: {xx: {divide_by_n: true}, yy: {divide_by_n: true}}}
      XY, 1/r³, 3×4: {spins: &array {lattice: [3, 4]}, couplings: &dipolar {xx: {exponent: 3}, yy: {exponent: 3}}}
      XY, nearest neighbours: {spins: &twelve {lattice: [12]}, couplings: {xx: *nearest, yy: *nearest}}
      XY, 1/r³, random positions: {spins: *gas, couplings: *dipolar}
      XY, 1/r³, 3×4, strong drive: {spins: *array, initial: -z, field: {x: 20}, couplings: *dipolar}
      XXZ, all-to-all:
        spins: 100
        couplings: {xx: {divide_by_n: true}, yy: {divide_by_n: true}, zz: {strength: 0.5, divide_by_n: true}}
      XXZ, 1/r³, 3×4: {spins: *array, couplings: {<<: *dipolar, zz: {strength: 0.5, exponent: 3}}}
      XXZ, nearest neighbours:
        {spins: *twelve, couplings: {xx: *nearest, yy: *nearest, zz: {<<: *nearest, strength: -0.7}}}
      XXZ, 1/r⁶, random positions:
        spins: *gas
        couplings: &van_der_waals
          xx: {strength: 0.25, exponent: 6}
          yy: {strength: 0.25, exponent: 6}
          zz: {strength: -0.175, exponent: 6}
      Heisenberg, all-to-all, disordered fields:
        spins: 12
        field: {z: {std: 1, seed: 1}}
        couplings: {xx: {divide_by_n: true}, yy: {divide_by_n: true}, zz: {divide_by_n: true}}
      Heisenberg, 1/r³, 3×4, disordered fields:
        {spins: *array, field: {z: {std: 4, seed: 1}}, couplings: {<<: *dipolar, zz: {exponent: 3}}}
      Heisenberg, nearest neighbours, disordered fields:
        spins: *twelve
        field: {z: {std: 4, seed: 1}}
        couplings: &heisenberg {xx: *nearest, yy: *nearest, zz: *nearest}

  patterns:
    model: {spins: *twelve}
    times: {stop: 3, points: 31, unit: mean_coupling}
    observe: *sites
    solvers: *sizes
    cross_check: false
    acknowledge: *failures
    cases:
      Ising, 1/r, from a spiral:
        initial: [+x, +y, +z, -x, -y, -z, +x, +y, +z, -x, -y, -z]
        couplings: {zz: {exponent: 1}}
      XY, all-to-all, from a domain wall:
        initial: &wall [+z, +z, +z, +z, +z, +z, -z, -z, -z, -z, -z, -z]
        couplings: {xx: {divide_by_n: true}, yy: {divide_by_n: true}}
      XY, 1/r, from a domain wall: {initial: *wall, couplings: &long_range {xx: {exponent: 1}, yy: {exponent: 1}}}
      XY, 1/r, from a Néel state:
        {initial: &neel [+z, -z, +z, -z, +z, -z, +z, -z, +z, -z, +z, -z], couplings: *long_range}
      XY, 1/r³, 3×4, from a flipped spin:
        {spins: *array, initial: &flipped [+z, +z, +z, +z, +z, -z, +z, +z, +z, +z, +z, +z], couplings: *dipolar}
      XY, nearest neighbours, from a domain wall: {initial: *wall, couplings: {xx: *nearest, yy: *nearest}}
      Heisenberg, nearest neighbours, from a flipped spin: {initial: *flipped, couplings: *heisenberg}
      Heisenberg, nearest neighbours, from a Néel state: {initial: *neel, couplings: *heisenberg}

  # V n_i n_j is a zz coupling of V/4, and a field of V/2 for each neighbour.
  blockade:
    model: {initial: -z, field: {x: 1}}
    times: *long
    observe: *sites
    solvers: *sizes
    cross_check: false
    acknowledge: *failures
    cases:
      Rydberg pair, V = 50Ω: {spins: 2, field: {z: 25}, couplings: {zz: {strength: 12.5}}}
      Rydberg ring, V = 8Ω:
        {spins: &ring {lattice: [14], periodic: true}, field: {z: 8.14}, couplings: {zz: {strength: 2, exponent: 6}}}
      Rydberg ring, V = Ω/2: {spins: *ring, field: {z: 0.509}, couplings: {zz: {strength: 0.125, exponent: 6}}}
      Rydberg superatom, V = 8Ω: {spins: 16, field: {z: 60}, couplings: {zz: {strength: 2}}}

  cavity:
    model: {cavity: {g: 1, kappa: 0.5}}
    times: *long
    solvers: &solvers {ddtwa: *ddtwa, exact: {}}
    cross_check: false
    acknowledge: *failures
    cases:
      Cavity, weak drive: {spins: 20, field: {x: 0.3}}
      Cavity, strong drive: {spins: 16, field: {x: 2}}
      Cavity, superradiant burst: {spins: 30, initial: +z, cavity: {kappa: 2}}
      Cavity, one spin, strong coupling: {spins: 1, initial: +z, cavity: {kappa: 0.05}}

  dephasing:
    model: &driven {spins: 32, initial: -z, field: {x: 1}, couplings: *collective}
    times: *long
    solvers: *solvers
    cross_check: false
    acknowledge: *failures
    cases:
      Driven Ising, weak dephasing: {dephasing: 0.05}
      Driven Ising, strong dephasing: {dephasing: 1}
      Driven Ising, weak collective dephasing: {collective_dephasing: 0.05}
      Driven Ising, strong collective dephasing: {collective_dephasing: 1}
      Driven Ising, weak collective decay: {collective_decay: 0.005}
      Driven Ising, strong collective decay: {collective_decay: 0.1}
      Ising, weak coloured noise: {initial: +x, field: {x: 0}, colored_noise: {sigma: 0.2, tau: 2}}
      Ising, strong coloured noise: {initial: +x, field: {x: 0}, colored_noise: {sigma: 2, tau: 2}}

  decay:
    model: *driven
    times: *long
    solvers: &noises
      <<: *solvers
      einstein: {method: ddtwa, decay_noise: einstein, trajectories: 20000}
      reset: {method: ddtwa, decay_noise: reset, trajectories: 20000}
      standard: {method: ddtwa, decay_noise: standard, trajectories: 20000}
      improved: {method: ddtwa, decay_noise: improved, trajectories: 20000}
    cross_check: false
    acknowledge: *failures
    cases:
      Driven Ising, weak decay: {decay: 0.05}
      Driven Ising, strong decay: {decay: 1}
      Driven Ising, weak pump: {pump: 0.05}
      Driven Ising, strong pump: {pump: 1}
      Ising, all-to-all, decay: {initial: +x, field: {x: 0}, decay: 0.1}
      Ising, all-to-all, decay, 8 spins: {spins: 8, initial: +x, field: {x: 0}, decay: 0.2}
      Ising, all-to-all, decay, 2,000 spins: {spins: 2000, initial: +x, field: {x: 0}, decay: 0.3}
      Free spins, drive and decay: {spins: 20, field: {x: 0.5}, couplings: {zz: {strength: 0}}, decay: 1}

  classes:
    model: {<<: *driven, spins: {total: 32}}
    times: *long
    solvers: *solvers
    cross_check: false
    acknowledge: *failures
    cases:
      One class, driven Ising, weak decay: {decay: 0.05}
      One class, driven Ising, strong decay: {decay: 1}
      One class, driven Ising, dephasing: {dephasing: 1}
      One class, Ising, decay: {spins: {total: 2000}, initial: +x, field: {x: 0}, decay: 0.3}
      Two classes in a cavity:
        spins: {total: 6, classes: 2}
        initial: +z
        field: {x: 0, z: [-0.5, 0.5]}
        couplings: {zz: {strength: 0}}
        cavity: {g: 1, kappa: 2}
        decay: 0.1

  open_arrays:
    model: {initial: +x}
    times: {stop: 3.2, points: 33}
    observe: *sites
    solvers: {<<: *noises, pairs: *pairs, fours: *fours}
    cross_check: false
    acknowledge: *failures
    cases:
      Ising, 1/r⁶, 4×4, decay: {spins: {lattice: [4, 4]}, couplings: {zz: {exponent: 6}}, decay: 0.2}
      Ising, 1/r⁶, 4×4×4, decay: {spins: &cube {lattice: [4, 4, 4]}, couplings: {zz: {exponent: 6}}, decay: 0.2}
      Ising, 1/r³, 4×4×4, decay: {spins: *cube, couplings: {zz: {exponent: 3}}, decay: 0.2}
      XY, 1/r³, 2×4, weak decay:
        spins: &ladder {lattice: [2, 4]}
        couplings: &molecules {xx: {strength: -0.25, exponent: 3}, yy: {strength: -0.25, exponent: 3}}
        decay: 0.2
      XY, 1/r³, 2×4, strong decay: {spins: *ladder, couplings: *molecules, decay: 2}
      XXZ, 1/r⁶, close pairs, decay: {spins: {positions: dimers.csv}, couplings: *van_der_waals, decay: 0.1}

  laser:
    model: {initial: -z}
    times: {stop: 12, points: 25}
    solvers: *noises
    cross_check: false
    acknowledge: *failures
    cases:
      Superradiant laser, weak pump: {spins: 30, decay: 0.1, collective_decay: 0.1, pump: 0.5}
      Superradiant laser, strong pump: {spins: 30, decay: 0.1, collective_decay: 0.1, pump: 2.5}
      Cavity laser, above threshold: {spins: 6, cavity: {g: 1, kappa: 0.3}, decay: 0.2, pump: 1}
      Cavity laser, below threshold: {spins: 6, cavity: {g: 1, kappa: 0.5}, decay: 0.4, pump: 0.1}
      Cavity, spins in the ground state: {spins: 10, cavity: {g: 2, kappa: 1}, decay: 1}

  radiation:
    model: {spins: {lattice: [2, 3], spacing: 0.2}, initial: +z, radiation: {rate: 1}}
    times: {stop: 1, points: 21}
    observe: *sites
    solvers: *solvers
    cross_check: false
    acknowledge: [the spins are subradiant, no state has a value]
    cases:
      Radiating array, 0.2λ, to Γt = 1: {}
      Radiating array, 0.5λ, to Γt = 1: {spins: {spacing: 0.5}}
      Radiating array, 0.8λ, to Γt = 1: {spins: {spacing: 0.8}}
      Radiating array, 0.1λ, to Γt = 1: {spins: {spacing: 0.1}}
      Radiating array, 0.2λ, to Γt = 4: {radiation: {rate: 4}}
      Radiating array, 0.8λ, to Γt = 4: {spins: {spacing: 0.8}, radiation: {rate: 4}}
      Radiating array, 3λ, to Γt = 4: {spins: {spacing: 3}, radiation: {rate: 4}}
      Radiating array, 0.2λ, drive 3Γ: {initial: -z, radiation: {rate: 4}, laser: {rabi: 12, direction: x}}
      Radiating array, 0.2λ, drive Γ/5: {initial: -z, radiation: {rate: 4}, laser: {rabi: 0.8, direction: x}}

  jumps:
    model: {initial: +x}
    times: {stop: 3, points: 31}
    observe: *sites
    solvers: *solvers
    cross_check: false
    acknowledge: *failures
    cases:
      Ising, all-to-all, σˣ jumps: {spins: 24, couplings: *collective, jumps: &flips [{operator: sigma_x, rate: 0.1}]}
      Ising, nearest neighbours, σˣ jumps: {spins: {lattice: [8]}, couplings: {zz: *nearest}, jumps: *flips}
      Ising, all-to-all, squeezed jumps:
        {spins: 24, couplings: *collective, jumps: [{operator: &squeezed sigma_minus + 0.5*sigma_plus, rate: 0.3}]}
      Squeezed collective jump: {spins: 40, initial: -z, jumps: [{operator: *squeezed, rate: 0.05, collective: true}]}

  # The Dicke model turns superradiant at g = 0.559.
  modes:
    model: {initial: -z}
    times: *long
    solvers: *solvers
    cross_check: false
    acknowledge: *failures
    cases:
      Open Dicke model, below the transition:
        {spins: 12, field: {z: 1}, cavity: &dicke {operator: sigma_x, g: 0.35, detuning: 1, kappa: 0.5}}
      Open Dicke model, above the transition: {spins: 10, field: {z: 1}, cavity: {<<: *dicke, g: 0.8}}
      Closed Dicke model, ramp through the transition:
        {spins: 20, field: {z: 1}, cavity: {<<: *dicke, kappa: 0, g: {times: [0, 8], values: [0, 0.9]}}}
      Spin-dependent force, transverse field:
        {spins: 20, initial: +x, field: {x: 0.5}, modes: {centre: {operator: sigma_z, g: 0.6, detuning: 2}}}
      Three ions, three modes: &three_ions
        spins: 3
        initial: +x
        modes:
          phonon:
            vectors: [[0.5774, 0.7071, 0.4082], [0.5774, 0, -0.8165], [0.5774, -0.7071, 0.4082]]
            g: 0.7
            operator: sigma_z
            detuning: [2, 3, 4.5]
      Three ions, three modes, transverse field: {<<: *three_ions, field: {x: 0.5}}

  three_levels:
    model: {levels: [g, e, r]}
    times: {stop: 6, points: 25}
    solvers: *solvers
    cross_check: false
    acknowledge: *failures
    cases:
      Free Λ atoms:
        spins: 4
        local: &two_drives
          - {operator: "sigma(g, e) + sigma(e, g)", strength: 0.5}
          - {operator: "sigma(e, r) + sigma(r, e)", strength: 0.75}
        jumps: [{operator: "sigma(g, e)", rate: 0.5}, {operator: "sigma(r, e)", rate: 0.5}]
      Three-level ladder, all-to-all:
        spins: 10
        local:
          - {operator: "sigma(g, e) + sigma(e, g)", strength: 0.5}
          - {operator: "sigma(e, r) + sigma(r, e)", strength: 0.75}
          - {operator: "sigma(r, r)", strength: -1}
        interactions: [{operator: "sigma(r, r)", strength: 0.4}]
        jumps: &cascade [{operator: "sigma(g, e)", rate: 1}, {operator: "sigma(e, r)", rate: 0.05}]
      Three-level ladder, blockaded chain:
        spins: {lattice: [4]}
        local: *two_drives
        interactions: [{operator: "sigma(r, r)", strength: 8, exponent: 6}]
        jumps: *cascade
      Three-level superradiant laser:
        spins: 10
        local: [{operator: "sigma(g, r) + sigma(r, g)", strength: 1}]
        jumps:
          - {operator: "sigma(e, r)", rate: 2}
          - {operator: "sigma(g, e)", rate: 0.1}
          - {operator: "sigma(g, e)", rate: 0.3, collective: true}

  spin_one:
    model: {levels: {spin: 1}, initial: +x}
    times: {stop: 3, points: 31}
    solvers: *solvers
    cross_check: false
    acknowledge: *failures
    cases:
      Spins 1, all-to-all twisting: {spins: 32, interactions: [{operator: s_z, strength: 2, divide_by_n: true}]}

  spin_three:
    model: {levels: {spin: 3}, initial: +x}
    times: {stop: 0.6, points: 13}
    observe: *sites
    solvers: *solvers
    cross_check: false
    acknowledge: *failures
    cases:
      Spins 3, dipolar, 2×2:
        spins: {lattice: [2, 2]}
        local: [{operator: s_z^2, strength: 0.5}]
        interactions: [{operator: s_z, exponent: 3}, {exchange: s_minus, strength: -1/4, exponent: 3}]
