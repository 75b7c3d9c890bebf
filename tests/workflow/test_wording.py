"""Which edits of source code change its fingerprint, and the cache of fingerprints."""

import ast
import os
import subprocess
import sys

import pytest
from workflow_project import ROOT

from ddtwa.fingerprints import fingerprint_of_source

DOCUMENTATION = [
    "x = 1  # TEXT",
    '"""TEXT"""',
    'def f():\n    """TEXT"""\n    return 1',
    'class A:\n    x: int = 0\n    """TEXT"""',
    'x = Field(0, description="TEXT")',
    'x = Field(0, description=f"{other} TEXT")',
    '_HELP = "TEXT"\nx = Field(0, description=_HELP)',
]
MESSAGES = [
    'raise InputError("TEXT", key=("a",))',
    'raise ValueError(f"{x:.3g} TEXT " + ("a" if y else "TEXT")) from None',
    'raise origin.error(("model",), "TEXT")',
    'def f():\n    message = "TEXT"\n    raise InputError(message)',
    'Variable("Sx", "TEXT", r"$TEXT$", "hbar", comment="TEXT")',
    '_BIAS = "TEXT"\nVariable("Sx", long_name="a", comment=_BIAS)',
    'Scale("TEXT", 0.5)',
    'Doubt("large-gap", f"{gap} TEXT")',
    'class Decay:\n    description = "TEXT"',
]
CODE = [
    'x = "TEXT"',
    'if mode == "TEXT": pass',
    'x = Field("TEXT", description="a")',
    'x = Field(0, alias="TEXT")',
    'Cost(description="TEXT")',
    'Variable("TEXT", "a", "b")',
    'Variable("Sx", "a", "b", "TEXT")',
    'Variable("Sx", "a", "b", dimensions=("TEXT",))',
    'Variable(*first, "TEXT")',
    'Doubt("TEXT", "a")',
    'Doubt("a", "b", "TEXT")',
    "Doubt('a', f\"{state.pop('TEXT')}\")",
    'raise InputError("a b", key=("TEXT",))',
    'raise origin.error(("TEXT",), "a b")',
    'raise Switch("TEXT")',
    'raise InputError("a b" if x == "TEXT" else "c d")',
    'def f():\n    mode = "TEXT"\n    use(mode)\n    raise InputError(mode)',
    'def f():\n    global mode\n    mode = "TEXT"\n    raise InputError(mode)',
    'PUBLIC = "TEXT"\nraise InputError(PUBLIC)',
    '_UNUSED_HERE = "TEXT"',
    'class A:\n    _mode = "TEXT"\n    x = Field(description=_mode)',
]


def changes(first, second):
    """Whether the hash with messages differs, and whether the hash of what decides numbers does."""
    first, second = (fingerprint_of_source(text.encode()) for text in (first, second))
    return first.code != second.code, first.numbers != second.numbers


@pytest.mark.parametrize(
    ("source", "expected"),
    [(source, (False, False)) for source in DOCUMENTATION]
    + [(source, (True, False)) for source in MESSAGES]
    + [(source, (True, True)) for source in CODE],
)
def test_only_text_for_people_is_ignored(source, expected):
    ast.parse(source)
    assert changes(source.replace("TEXT", "some words"), source.replace("TEXT", "other words")) == expected


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("x = 1", "x = 1.0"),
        ("x = 0", "x = False"),
        ("x = None", "x = 'None'"),
        ("x = None", "x = ''"),
        ("x = a[1:]", "x = a[:1]"),
        ("x = a + b + c", "x = a + (b + c)"),
        ("if a:\n    b()\n    c()", "if a:\n    b()\nc()"),
        ("x: Positive", "x: Real"),
        ("Scale('a', 1)", "Scale('a', 2)"),
        ("raise KeyError('time')", "raise KeyError('site')"),
        ("raise InputError('a b')", "raise SolverError('a b')"),
        ("x = (", "x = ( "),
    ],
)
def test_a_small_change_of_code_counts(first, second):
    assert changes(first, second) == (True, True)


def test_layout_and_new_documentation_change_nothing():
    documented = (
        '"""A."""\n\n\ndef f(a):\n    """B."""\n    return Field(\n        a, description="C",\n    )\n'
    )
    assert changes("def f(a): return Field(a)", documented) == (False, False)


def test_a_fingerprint_is_the_same_in_every_version_of_python():
    source = "class A:\n    def f(self, *, a, b=-1j): return {**a, 'ξ': f'{a!r:>{b}}{b:.3g} x'}\n"
    assert fingerprint_of_source(source.encode()).numbers == "3769aeb9a84198f8cb322fb8222b9cc0"


def test_imports_are_found_in_functions_and_not_in_text():
    source = (
        '"""\nfrom ddtwa.cli import main\n"""\ndef f():\n    from ddtwa.model import terms  # radiation\n'
    )
    assert fingerprint_of_source(source.encode()).imports == ["ddtwa.model.terms"]


def test_no_module_imports_a_private_constant():
    """A private constant counts as wording if its own module only shows it."""
    imported = [
        alias.name
        for file in (ROOT / "ddtwa").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ddtwa.")
        for alias in node.names
    ]
    assert "InputError" in imported and not [name for name in imported if name.startswith("_")]


PROGRAM = """
from ddtwa import fingerprints
parsed, parse = [], fingerprints._parsed
fingerprints._parsed = lambda source: parsed.append(source) or parse(source)
print(fingerprints.fingerprint_of_source(b"x = 1").numbers, len(parsed))
fingerprints.save_fingerprints()
"""


def test_a_second_process_parses_nothing_and_a_faulty_cache_changes_no_hash(tmp_path):
    def parses(home=tmp_path):
        environment = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": str(home), "TMPDIR": str(tmp_path)}
        output = subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True)
        digest, count = output.split()
        assert digest == fingerprint_of_source(b"x = 1").numbers
        return int(count)

    assert [parses(), parses()] == [1, 0]
    (file,) = tmp_path.rglob("fingerprints/*")
    whole = file.read_bytes()
    for damaged in (b"", whole[:-9], whole.replace(fingerprint_of_source(b"x = 1").numbers.encode(), b"0")):
        file.write_bytes(damaged)
        assert [parses(), parses()] == [1, 0]
    file.parent.chmod(0o777)
    assert parses() == 1, "a folder that others can write to is not read"
    assert parses(home=os.devnull) == 0, "the temporary folder took over"
