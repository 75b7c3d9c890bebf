"""Writes Python source in a form that has its code and leaves out its wording.

Only text that is known to be for people is left out. Any other string may steer a computation, so it stays.
The form is the same in every version of Python.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

_LABELS: dict[str, dict[str, int | None]] = {
    "Variable": {"long_name": 1, "symbol": 2, "comment": None},
    "Scale": {"name": 0},
    "Doubt": {"message": 1},
    "ByShape": {"forms": 0},
}
"""For each class, the arguments that are only shown, with their positions if they are given by position."""
_ERROR_ENDINGS = ("Error", "error", "_Unsuitable")
"""How the names end of the classes and functions that make an error from its message."""
_SHARED_HELP = ("SEED",)
"""Public constants that hold a help text. Any other public constant may steer a module that imports it."""
_IGNORED_FIELDS = ("ctx", "kind", "type_comment", "type_ignores")
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


def code_forms(tree: ast.Module) -> tuple[str, str]:
    """Returns two forms of a module. Neither has its layout, comments, docstrings or help texts.

    The first keeps messages and labels, which datasets and figures show. The second also lacks the messages
    of raised errors and the arguments in _LABELS, so it has only what can change a number.
    """
    nodes = list(ast.walk(tree))
    omitted = set(_documentation(nodes))
    help_texts = [text for node in nodes for text in _help_texts(node)]
    messages = [text for node in nodes for text in _messages(node)]
    return (
        _written(tree, omitted, _literals(tree, nodes, help_texts)),
        _written(tree, omitted, _literals(tree, nodes, help_texts + messages)),
    )


def _documentation(nodes: list[ast.AST]) -> Iterator[ast.AST]:
    """Yields the nodes that may come and go freely: docstrings, and a `Field`'s plain `description=`."""
    for node in nodes:
        match node:
            case ast.Expr(value=ast.Constant(value=str())):
                yield node
            case ast.Call(func=ast.Name(id="Field")):
                for keyword in node.keywords:
                    if keyword.arg == "description" and isinstance(keyword.value, ast.Constant):
                        yield keyword


def _help_texts(node: ast.AST) -> list[ast.expr]:
    """Returns the `description=` of a Pydantic `Field`."""
    match node:
        case ast.Call(func=ast.Name(id="Field")):
            return [keyword.value for keyword in node.keywords if keyword.arg == "description"]
    return []


def _messages(node: ast.AST) -> Iterator[ast.expr]:
    """Yields the message of a raised error, the labels in a call, or the `description` of a class."""
    match node:
        case ast.Raise(exc=ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[*_, message])):
            # A single word, as in KeyError("time"), may be a key that a handler reads.
            if name.endswith(_ERROR_ENDINGS) and not _is_one_word(message):
                yield message
        case ast.Call(func=ast.Name(id=name)) if name in _LABELS:
            labels = _LABELS[name]
            yield from (keyword.value for keyword in node.keywords if keyword.arg in labels)
            for position, argument in enumerate(node.args):
                if isinstance(argument, ast.Starred):
                    break  # The positions of those that follow are unknown.
                if position in labels.values():
                    yield argument
        case ast.ClassDef():
            for statement in node.body:
                match statement:
                    case ast.Assign(targets=[ast.Name(id="description")]):
                        yield statement.value


def _is_one_word(text: ast.expr) -> bool:
    return isinstance(text, ast.Constant) and " " not in str(text.value)


def _literals(tree: ast.Module, nodes: list[ast.AST], texts: list[ast.expr]) -> set[ast.AST]:
    """Returns the string literals in `texts`, and in the variables that are used nowhere but in them."""
    pieces = {piece for text in texts for piece in _pieces(text)}
    uses: dict[str, list[ast.AST]] = defaultdict(list)
    for node in nodes:
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Store):
            uses[node.id].append(node)
        elif isinstance(node, ast.Global):
            for name in node.names:
                uses[name].append(node)
    shown = {name for name, places in uses.items() if pieces.issuperset(places)}
    for name, value in _private_assignments(tree):
        if name in shown:
            pieces.update(_pieces(value))
    return {piece for piece in pieces if not isinstance(piece, ast.Name)}


def _pieces(text: ast.expr) -> Iterator[ast.AST]:
    """Yields the literals and names that `text` is joined from, or chosen among."""
    match text:
        case ast.Constant(value=str()) | ast.Name():
            yield text
        case ast.JoinedStr():
            yield text
            for part in text.values:
                if isinstance(part, ast.FormattedValue) and isinstance(part.value, ast.Name):
                    yield part.value
        case ast.BinOp(left=first, op=ast.Add(), right=second) | ast.IfExp(body=first, orelse=second):
            yield from _pieces(first)
            yield from _pieces(second)


def _private_assignments(node: ast.AST, is_local: bool = False) -> Iterator[tuple[str, ast.expr]]:
    """Yields the local variables and private constants with their values. They can steer no other module."""
    for child in ast.iter_child_nodes(node):
        match child:
            case ast.Assign(targets=[ast.Name(id=name)]):
                is_private = name.startswith("_") or name in _SHARED_HELP
                if is_local or (isinstance(node, ast.Module) and is_private):
                    yield name, child.value
            case ast.ClassDef():
                yield from _private_assignments(child)
            case ast.stmt() | ast.ExceptHandler() | ast.match_case():
                yield from _private_assignments(child, is_local or isinstance(child, _DEFINITIONS))


def _written(tree: ast.Module, omitted: set[ast.AST], blanked: set[ast.AST]) -> str:
    """Returns `tree` as text, without the `omitted` nodes and with one mark for each `blanked` string."""

    def write(value: Any) -> str:
        if isinstance(value, list):
            return f"[{','.join(write(item) for item in value if not is_left_out(item))}]"
        if not isinstance(value, ast.AST):
            return ascii(value)
        if value in blanked:
            # What an f-string calls or assigns may have an effect beyond the text.
            effects = [node for node in ast.walk(value) if isinstance(node, ast.Call | ast.NamedExpr)]
            return f"Text{write(effects)}"
        if isinstance(value, ast.JoinedStr):
            # Some versions of Python put empty strings between the parts.
            return f"JoinedStr{write([part for part in value.values if getattr(part, 'value', None) != ''])}"
        # Empty fields are skipped, since later versions of Python add some.
        fields = [
            f"{name}={text}"
            for name, field in ast.iter_fields(value)
            if name not in _IGNORED_FIELDS and (text := write(field)) not in ("None", "[]")
        ]
        return f"{type(value).__name__}({','.join(fields)})"

    def is_left_out(item: Any) -> bool:
        return isinstance(item, ast.AST) and item in omitted

    return write(tree)
