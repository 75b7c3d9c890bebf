# Not in the paper: its estimator of second moments beside the same-site one, on the data of Figs. 4, 5 and 9.
figures:
  estimators:
    caption: >-
      The same trajectories through two estimators of second moments. Left: the paper's, which averages
      products of classical spins. Right: the same-site one, which takes the terms of a spin with itself
      from the Pauli algebra. The rows are Figs. 4b, 5b and 9b, with the standard decay noise as crosses.
      The same-site estimator helps in these Ising models, but it is wrong under exchange couplings.
    unit: J
    labels: {ddtwa: standard noise, improved: improved noise}
    columns: 2
    plots:
      - sweep: fig4
        x: time
        y: xi2_classical
        select: {decay: 0.025}
        log: y
        limits: {y: [0.1, 6.5]}
        title: Fig. 4b, the paper's estimator
      - sweep: fig4
        x: time
        y: xi2_same_site
        select: {decay: 0.025}
        log: y
        limits: {y: [0.1, 6.5]}
        title: Fig. 4b, same-site estimator
      - sweep: fig5
        x: field.x
        y: [[var_Sx_classical, var_Sy_classical, var_Sz_classical]]
        select: {solver: [ddtwa, exact]}
        title: Fig. 5b, the paper's estimator
      - sweep: fig5
        x: field.x
        y: [[var_Sx_same_site, var_Sy_same_site, var_Sz_same_site]]
        select: {solver: [ddtwa, exact]}
        title: Fig. 5b, same-site estimator
      - sweep: fig9
        x: field.x
        y: [[var_Sx_classical, var_Sy_classical, var_Sz_classical]]
        select: {solver: [ddtwa, improved, exact]}
        title: Fig. 9b, the paper's estimator
      - sweep: fig9
        x: field.x
        y: [[var_Sx_same_site, var_Sy_same_site, var_Sz_same_site]]
        select: {solver: [ddtwa, improved, exact]}
        title: Fig. 9b, same-site estimator
