"""Every stated limit on input, apart from the sizes that the exact solvers accept."""

MAX_SPINS = 20_000_000
"""Sites, each of which is one spin or one class."""
MAX_SPINS_IN_CLASSES = 10**18
MAX_DENSE_SPINS = 8192
"""Spins whose couplings are an N×N matrix: 512 MiB in float64."""

MAX_RADIATING_SPINS = 4096
"""Spins with a matrix of decay rates, which has to be diagonalised."""
MAX_DIRECTIONS = 10_000
MAX_CLUSTER_SIZE = 6
MAX_STRINGS = 500_000_000
"""Pauli strings of all clusters in one batch of trajectories: 2 GB in float32."""

MAX_STEPS = 100_000_000
"""Integration steps of one trajectory."""
MAX_TRAJECTORIES = 1_000_000_000
MAX_THREADS = 1024

MAX_SWEEP_POINTS = 20_000
MAX_SHARDS = 200_000
"""Solver jobs of one run of the workflow."""
MAX_TIMES = 100_000
"""Output times of a run, and likewise the delays and the frequencies of a spectrum."""
MAX_PULSES = 100_000
"""With all their repeats."""

MAX_REALIZATIONS = 1_000_000
MAX_GROUPS = 64
MAX_OPERATORS = 64
"""Under `observe.operators`."""
MAX_TERMS = 64
"""In one list of fields or couplings that are added."""

MAX_LEVELS = 32
MAX_LEVEL_ENTRIES = 500_000_000
"""The numbers that hold all atoms with levels in one batch of trajectories: 2 GB in float32."""
MAX_JUMPS = 1024
"""And likewise the terms of `local`."""
MAX_MODES = 1024
MAX_MODE_COUPLINGS = 2**26
"""Modes times sites, if any mode couples unevenly: 512 MiB in float64."""

MAX_FORMULAS = 64
MAX_FORMULA_NAME_LENGTH = 60
"""With `_err`, so many characters of any script fit into a name in NetCDF."""
MAX_FORMULA_LENGTH = 5000
MAX_INLINE_VALUES = 2**24
"""In an array that stands in a spec, and so in its result: a matrix for 4,096 spins."""

MAX_RESOLVED_VALUES = 10_000_000
"""Site-resolved values of one point. The statistics keep 16 float64 copies of them: 1.3 GB."""
MAX_PATHS = 64
"""Single trajectories that a result keeps."""
MAX_RESULT_VALUES = 250_000_000
"""Values and errors in one dataset, which is assembled in memory: 2 GB."""

MAX_MAGNITUDE = 1e30
"""Any number in a spec or data file, so that it fits single precision."""

MAX_SPEC_BYTES = 2**20
MAX_NESTING = 32
MAX_SPEC_VALUES = 1_000_000
"""Values in a YAML file once its aliases are expanded."""
MAX_TABLE_BYTES = 2**28
MAX_ARRAY_BYTES = 2**30
MAX_NAME_LENGTH = 100
"""Characters in the name of a sweep or figure, which becomes a file name."""
