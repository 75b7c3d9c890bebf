# yaml-language-server: $schema=../schema.json
# 50 ions in a chain feel a spin-dependent force, 10 kHz above the highest of their 50 transverse modes. Whenever
# that mode has gone round a whole loop, the spins are squeezed as in the effective Ising model.
paper: false
sweeps:
  ion_phonons:
    parameters: {g: 2*pi*2.5}
    model: {spins: 50, initial: +x}
    times: {stop: 0.45, points: 46}
    observe:
      formulas: {squeezing_dB: -10*log10(xi2), contrast: 2*Sx/n_spins}
    units: {time: ms}
    solvers:
      ddtwa: {trajectories: 8000}
    acknowledge: [large-gap] # the best ξ² is 8% off the closed form, in both cases
    cases:
      50 phonon modes:
        modes:
          phonon:
            vectors: {file: ion_phonons_vectors.csv}
            detuning: {file: ion_phonons_frequencies.csv}
            frame: 2*pi*4810
            g: g
            operator: sigma_z
      Ising model:
        couplings: {zz: {file: ion_phonons_ising.csv, strength: g^2/1000}}
    plot: {x: time, y: [squeezing_dB, contrast], labels: {squeezing_dB: squeezing (dB)}}
    quick:
      times: {stop: 0.1, points: 11}
