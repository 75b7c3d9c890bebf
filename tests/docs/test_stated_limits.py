"""Each row of the manual's table of limits has the value of the limit that it names."""

import re

from doc_blocks import PAGES

from ddtwa import limits

LABELS = {
    "MAX_SPINS": "Single spins, or classes",
    "MAX_SPINS_IN_CLASSES": "Spins in all .*",
    "MAX_DENSE_SPINS": "Spins with a dense matrix.*",
    "MAX_RADIATING_SPINS": "Spins with `radiation`.*",
    "MAX_DIRECTIONS": "Directions of emission",
    "MAX_CLUSTER_SIZE": "Spins in a cluster.*",
    "MAX_STRINGS": "Pauli strings.*",
    "MAX_STEPS": "Steps of one trajectory",
    "MAX_TRAJECTORIES": "Trajectories",
    "MAX_REALIZATIONS": "Realisations",
    "MAX_THREADS": "Threads",
    "MAX_SWEEP_POINTS": "Points of a sweep.*",
    "MAX_SHARDS": "Solver jobs.*",
    "MAX_TIMES": "Output times.*",
    "MAX_PULSES": "Pulses.*",
    "MAX_TERMS": "Terms in one list.*",
    "MAX_GROUPS": "Groups",
    "MAX_LEVELS": "Levels of an atom.*",
    "MAX_LEVEL_ENTRIES": "Numbers that hold all atoms.*",
    "MAX_OPERATORS": "Operators under.*",
    "MAX_JUMPS": "Entries of `jumps`.*",
    "MAX_MODES": "Modes, .*",
    "MAX_MODE_COUPLINGS": "Modes times sites.*",
    "MAX_FORMULAS": "Formulas under.*",
    "MAX_FORMULA_NAME_LENGTH": "Characters in a formula's name",
    "MAX_FORMULA_LENGTH": "Characters in one piece of arithmetic.*",
    "MAX_INLINE_VALUES": "Numbers in an array.*",
    "MAX_RESOLVED_VALUES": "Site-resolved values.*",
    "MAX_PATHS": "Single trajectories.*",
    "MAX_RESULT_VALUES": "Values and errors in one dataset",
    "MAX_MAGNITUDE": "Size of any number",
    "MAX_SPEC_BYTES": "YAML file",
    "MAX_NESTING": "Nesting in YAML",
    "MAX_SPEC_VALUES": "Values in YAML.*",
    "MAX_TABLE_BYTES": "Text table.*",
    "MAX_ARRAY_BYTES": "`.npy`.*",
    "MAX_NAME_LENGTH": "Characters in the name.*",
}
"""A pattern for the label of each limit's row."""

REAL = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}


def stated(page):
    """Returns the value in each row, under the name of its limit. An unknown row keeps its label."""
    values = {}
    for label, number, mebibytes in re.findall(r"(?m)^\| (.+) \| ([\d,e]+)( MiB)? \|$", page):
        name = next((name for name, pattern in LABELS.items() if re.fullmatch(pattern, label)), label)
        assert name not in values, label
        values[name] = float(number.replace(",", "")) * (2**20 if mebibytes else 1)
    return values


def test_the_stated_limits_are_the_real_ones():
    assert stated(PAGES["docs/limits.md"]) == REAL


def test_two_swapped_labels_are_noticed():
    swap = {"| Threads |": "| Groups |", "| Groups |": "| Threads |"}
    page = re.sub(r"\| (Threads|Groups) \|", lambda row: swap[row[0]], PAGES["docs/limits.md"])
    assert {name for name, value in stated(page).items() if value != REAL[name]} == {
        "MAX_THREADS",
        "MAX_GROUPS",
    }
