"""Evaluates the arithmetic in a spec.

The text is never run as code. Numbers are floating point, so that no power takes long to compute.
"""

import ast
import operator
import re
import threading
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ddtwa.limits import MAX_FORMULA_LENGTH

TIME = "t"
CONSTANTS = {"pi": np.pi, "π": np.pi, "deg": np.pi / 180}
FUNCTIONS: dict[str, Any] = {
    **{
        name: getattr(np, name)
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "sqrt")
    },
    **{name: getattr(np, name) for name in ("abs", "sign", "floor", "ceil")},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan},
    **{"round": np.rint, "min": np.minimum, "max": np.maximum},
    "log10": lambda x: np.log(x) / np.log(10),
    "step": lambda x: np.heaviside(x, 1.0),
}
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_NAME = re.compile(r"(?<![\w.])[^\W\d][\w\u0300-\u036f\u20d0-\u20f0]*")
"""Matches a name, which may hold combining marks such as the bar of J̄."""
_FILLED_IN = re.compile(r"\(-?\d{1,17}(\.\d{1,20}|(\.\d{1,20})?e[-+]\d{1,3})\)")
"""Matches a parameter's value as `with_values` writes it."""
_NEVER_ARITHMETIC = re.compile(r"""[#'"\\]|(?<!\w)\d[\w.]*?(and|else|i[fns]|not|or)""")
"""Matches text to keep from Python's parser, which drops what follows a # and warns of such as `1if`."""
_PARAMETERS: ContextVar[Mapping[str, float]] = ContextVar("parameters")
_EVALUATING = threading.Lock()
_MOST_LISTED = 12
_TOO_DEEP = "this arithmetic is too large or too deep, or takes no complex numbers; simplify it"

Labels = tuple[str, ...]


class NotArithmetic(ValueError):
    """The text does not even have the form of arithmetic."""


@contextmanager
def scope(parameters: Mapping[str, float]) -> Iterator[None]:
    """Lets arithmetic use the names of `parameters` inside the `with` block."""
    token = _PARAMETERS.set({spelling(name): value for name, value in parameters.items()})
    try:
        yield
    finally:
        _PARAMETERS.reset(token)


def spelling(text: str) -> str:
    """Returns `text` with one form for letters that look alike, such as the micro sign and mu."""
    return unicodedata.normalize("NFKC", text)


def names_in(text: str) -> set[str]:
    return set(map(spelling, _NAME.findall(text)))


def is_parameter(name: str) -> bool:
    return name in _PARAMETERS.get({})


def is_formula(value: Any) -> bool:
    """Returns whether `value` is arithmetic that uses the time t."""
    return isinstance(value, str) and TIME in names_in(value)


def with_values(text: str, *, labelled: Collection[str] = ()) -> str:
    """Returns `text` with each parameter replaced by its value. Calls of `labelled` stay as they are."""
    known = _PARAMETERS.get({})

    def filled(name: re.Match[str]) -> str:
        return f"({known[key]!r})" if (key := spelling(name[0])) in known else name[0]

    pieces = split_at_calls(text, labelled)
    pieces[::2] = [_NAME.sub(filled, piece) for piece in pieces[::2]]
    return "".join(pieces)


def split_at_calls(text: str, functions: Collection[str]) -> list[str]:
    """Returns the pieces of `text`. Every second one is a call of one of `functions`, with its labels."""
    names = "|".join(map(re.escape, functions))
    return re.split(rf"(?<![\w.])((?:{names})\s*\([^()]*\))", text) if functions else [text]


def references(text: str) -> list[tuple[str, Labels | None]]:
    """Returns each name in `text` that is no function, with its labels if it has any. Raises ValueError."""
    found: dict[tuple[str, Labels | None], None] = {}
    pending: list[ast.AST] = [_parse(text)]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Name):
            found[node.id, None] = None
        elif not isinstance(node, ast.Call):
            pending += reversed(list(ast.iter_child_nodes(node)))
        elif (name := ast.unparse(node.func)) in FUNCTIONS:
            pending += reversed(node.args)
        else:
            found[name, _labels(node)] = None
    return list(found)


def _labels(call: ast.Call) -> Labels:
    try:
        return tuple(ast.unparse(argument).replace(" ", "") for argument in call.args)
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None


def evaluate(
    text: str,
    time: np.ndarray | None = None,
    *,
    names: Mapping[str, Any] | None = None,
    labelled: Mapping[str, Callable[[tuple[str, ...]], Any]] | None = None,
) -> Any:
    """Returns the value of the arithmetic `text`, in which t stands for `time`. Raises ValueError.

    The value is a NumPy number or array, which may be complex or not finite. `names` are further values.
    `labelled` are functions whose arguments are labels, as in sigma(g, e). They get those as text.
    """
    tree, known, further = _parse(text), _PARAMETERS.get({}), names or {}
    names = {name: np.float64(value) for name, value in {**CONSTANTS, **known}.items()} | dict(further)
    if time is not None:
        names[TIME] = time
    if labelled:
        try:
            tree = _LookUp(labelled, names).visit(_parse.__wrapped__(text))  # a copy, as this changes it
        except RecursionError:
            raise ValueError(_TOO_DEEP) from None
    _check_names(tree, names, known, further)
    for number, letter in re.findall(r"(?<![\w.])([\d.]+(?:e[-+]?\d+)?)([jJ])\b", text):
        if letter in known:
            other = letter.swapcase()
            raise ValueError(
                f"{number}{letter} is ambiguous; write {number}*{letter}, or {number}{other} if imaginary"
            )
    try:
        with _EVALUATING, np.errstate(all="ignore"):
            evaluator = _evaluator()
            evaluator.names = names
            return evaluator.eval(text, tree)
    except (OverflowError, TypeError, RecursionError):
        raise ValueError(_TOO_DEEP) from None


class _LookUp(ast.NodeTransformer):
    """Replaces each call of a `labelled` function by a new name, whose value it adds to `names`."""

    def __init__(
        self, labelled: Mapping[str, Callable[[tuple[str, ...]], Any]], names: dict[str, Any]
    ) -> None:
        self._labelled, self._names = labelled, names

    def visit_Call(self, call: ast.Call) -> ast.AST:
        assert isinstance(call.func, ast.Name)
        if call.func.id not in self._labelled:
            return self.generic_visit(call)
        self._names[name := ast.unparse(call)] = self._labelled[call.func.id](_labels(call))
        return ast.Name(name, ast.Load())


@cache
def _evaluator() -> Any:
    """Returns the one evaluator. Making one swaps the warning filters, which races with other threads."""
    from simpleeval import SimpleEval  # only here: most solver jobs are handed plain numbers

    evaluator = SimpleEval(_OPERATORS, FUNCTIONS)
    evaluator.nodes[ast.Constant] = lambda node: (
        np.complex128(node.value) if node.value.imag else np.float64(node.value.real)
    )
    return evaluator


@lru_cache(maxsize=1024)
def _parse(text: str) -> ast.expr:
    # A formula is stored with its parameters filled in, which must not take it past the limit.
    if len(_FILLED_IN.sub("x", text)) > MAX_FORMULA_LENGTH:
        raise ValueError(
            f"arithmetic is limited to {MAX_FORMULA_LENGTH:,} characters; split it into parameters"
        )
    if _NEVER_ARITHMETIC.search(text):
        raise NotArithmetic
    try:
        tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise NotArithmetic from None
    if not all(map(_is_allowed, ast.walk(tree))):
        raise NotArithmetic
    return tree


def _is_allowed(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return type(node.value) in (int, float, complex)
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name)
    return isinstance(node, (ast.BinOp, ast.UnaryOp, ast.Name, ast.Load, *_OPERATORS))


def _check_names(
    tree: ast.expr, names: Mapping[str, Any], parameters: Mapping[str, float], further: Mapping[str, Any]
) -> None:
    calls = {node.func: node for node in ast.walk(tree) if isinstance(node, ast.Call)}
    for node in ast.walk(tree):
        if not isinstance(node, ast.Name):
            continue
        if node in calls:
            if node.id not in FUNCTIONS:
                raise ValueError(
                    f"{node.id} is not a function; write * for a product, or use {', '.join(FUNCTIONS)}"
                )
            if len(calls[node].args) != (count := getattr(FUNCTIONS[node.id], "nin", 1)):
                wanted = "one number" if count == 1 else "two numbers"
                raise ValueError(f"{node.id} takes {wanted}; write it so")
        elif node.id == TIME and TIME not in names:
            raise ValueError("this cannot change with t; use t in a field, a strength, a rate or a mode")
        elif node.id not in names and further:
            near = "".join(f" Did you mean {name}?" for name in get_close_matches(node.id, further, n=1))
            known = ", ".join(list(further)[:_MOST_LISTED]) + (", …" if len(further) > _MOST_LISTED else "")
            raise ValueError(f"'{node.id}' is unknown.{near} Use a number, a parameter, or one of {known}")
        elif node.id not in names and _PARAMETERS.get(None) is None:
            raise ValueError(f"'{node.id}' is not a number; parameters work only in model, times and observe")
        elif node.id not in names:
            others = f", or use one of {', '.join(parameters)}" if parameters else ""
            raise ValueError(
                f"'{node.id}' is not a number or a parameter; define it under parameters{others}"
            )
