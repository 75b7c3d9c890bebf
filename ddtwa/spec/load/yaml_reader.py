"""YAML 1.2 files as documents. Keys are always text, and nothing but plain data is ever constructed."""

import re
from itertools import compress, pairwise
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.reader import ReaderError

from ddtwa.errors import InputError
from ddtwa.limits import MAX_NESTING, MAX_SPEC_BYTES, MAX_SPEC_VALUES
from ddtwa.parsing.numbers import THOUSANDS, thousands_advice
from ddtwa.readers.text import UNDECODED, read_text
from ddtwa.spec.load.document import Document
from ddtwa.spec.origin import Key

_CORE = "tag:yaml.org,2002:"
_TOO_DEEP = f"values are nested more than {MAX_NESTING} deep, or an alias contains itself; flatten them"


def read_yaml(path: Path) -> Document:
    return parse_yaml(
        read_text(path, MAX_SPEC_BYTES, "move long lists into data files, as {file: PATH}"), str(path)
    )


def parse_yaml(text: str, path: str) -> Document:
    yaml = YAML(typ="safe", pure=True)
    yaml.max_depth = MAX_NESTING + 2
    yaml.composer.warn_double_anchors = False  # YAML allows an anchor to be defined again.
    trimmed = _without_trailing_space(text)
    try:
        root = yaml.compose(trimmed)
    except MaxDepthExceededError as error:
        raise InputError(f"{path}:{error.problem_mark.line + 1}: {_TOO_DEEP}") from None
    except MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}:{line}: there is a control character; delete it") from None
    except (AssertionError, ValueError, OverflowError) as error:
        raise InputError(
            f"{path}: this is not valid YAML 1.2 ({error}); check its directives and escapes"
        ) from None
    if root is None:
        return Document({}, {(): path})
    converter = _Converter(path, trimmed, yaml)
    converter.count(root, 0)
    return Document(converter.convert(root, ()), converter.places)


def _without_trailing_space(text: str) -> str:
    """Strips spaces and tabs from the ends of lines. YAML allows tabs there, but the parser does not."""
    return "\n".join(line.rstrip(" \t") for line in text.split("\n"))


def _syntax_error(path: str, text: str, error: MarkedYAMLError) -> InputError:
    mark = error.problem_mark or error.context_mark
    problem = " ".join(filter(None, (error.context, error.problem)))
    if "\t" in "".join(text.split("\n")[mark.line : mark.line + 1]):
        remedy = "indent with spaces, not tabs"
    elif "single document" in problem:
        remedy = "remove the --- line, or split the file in two"
    elif error.context_mark and re.search("flow|quoted", problem):
        remedy = f"close the bracket or quote opened on line {error.context_mark.line + 1}"
    else:
        remedy = "check the indentation and the space after each colon, and quote text that holds : # * or @"
    return InputError(f"{path}:{mark.line + 1}: this is not valid YAML ({problem}); {remedy}")


class _Converter:
    """Turns the parser's nodes into plain data, and records the line of each key in `places`."""

    def __init__(self, path: str, source: str, yaml: YAML) -> None:
        self.path = path
        self.source = source
        self.constructor = yaml.constructor
        self.places: dict[Key, str] = {(): path}
        self.sizes: dict[int, int] = {}

    def place(self, node: Node) -> str:
        return f"{self.path}:{node.start_mark.line + 1}"

    def error(self, node: Node, key: Key, message: str) -> InputError:
        return InputError(": ".join(filter(None, (self.place(node), ".".join(key), message))))

    def count(self, node: Node, depth: int) -> int:
        """Returns how many values `node` holds once its aliases are expanded, and refuses too many."""
        if isinstance(node, ScalarNode):
            return 1
        if depth > MAX_NESTING:
            raise self.error(node, (), _TOO_DEEP)
        if id(node) not in self.sizes:
            children = node.value if isinstance(node, SequenceNode) else [value for _, value in node.value]
            self.sizes[id(node)] = 1 + sum(self.count(child, depth + 1) for child in children)
        if self.sizes[id(node)] > MAX_SPEC_VALUES:
            message = (
                f"aliases expand to more than {MAX_SPEC_VALUES:,} values; move long lists into data files"
            )
            raise self.error(node, (), message)
        return self.sizes[id(node)]

    def convert(self, node: Node, key: Key) -> Any:
        if len(key) > MAX_NESTING:
            raise self.error(node, (), _TOO_DEEP)
        kind = str(node.tag).removeprefix(_CORE)
        if isinstance(node, MappingNode) and kind == "map":
            return self.mapping(node, key)
        if isinstance(node, SequenceNode) and kind == "seq":
            self.refuse_decimal_commas(node, key)
            self.places.update(
                {(*key, str(index)): self.place(item) for index, item in enumerate(node.value)}
            )
            return [self.convert(item, (*key, str(index))) for index, item in enumerate(node.value)]
        if isinstance(node, ScalarNode) and kind in ("str", "timestamp", "value", "merge"):
            return self.text(node, key)
        if isinstance(node, ScalarNode) and kind in ("int", "float", "bool", "null"):
            try:
                return getattr(self.constructor, f"construct_yaml_{kind}")(node)
            except (ValueError, KeyError, IndexError):
                return self.text(node, key)
        raise self.error(node, key, f"the tag {node.tag} is not supported; write a plain value")

    def refuse_decimal_commas(self, node: SequenceNode, key: Key) -> None:
        """Raises InputError if the spacing or the zeros in a list suggest a comma inside a number.

        To YAML, [0,5, 1,25] is four numbers and [10,000] is two.
        """
        pairs = list(pairwise(node.value))
        tight = [second.start_mark.index - first.end_mark.index == 1 for first, second in pairs]
        is_spaced_in_pairs = not all(tight) and not any(map(all, pairwise(tight)))
        doubtful = r"[-+]?\d+,\d+" if is_spaced_in_pairs else r"[-+]?(0|[1-9]\d*),0\d+"
        for first, second in compress(pairs, tight):
            are_plain = all(isinstance(item, ScalarNode) and not item.style for item in (first, second))
            if are_plain and re.fullmatch(doubtful, written := f"{first.value},{second.value}"):
                fix = "no thousands separator" if THOUSANDS.fullmatch(written) else "a decimal point"
                message = f"{written} may be one number or two; use {fix}, or a space after the comma"
                raise self.error(first, key, message)

    def refuse_thousands(self, value: Node, key: Key) -> None:
        """Raises InputError for such as {trajectories: 10,000}, which YAML reads as 10 and a key 000."""
        written = THOUSANDS.match(self.source, value.start_mark.index)
        if written and re.match(r"\s*[,}]", self.source[written.end() : written.end() + 100]):
            raise self.error(value, key, thousands_advice(written[0]))

    def text(self, node: Node, key: Key) -> str:
        if not isinstance(node, ScalarNode):
            raise self.error(
                node, key, "a key must be plain text; remove the brackets around it, or quote it"
            )
        if UNDECODED in node.value:
            raise self.error(node, key, "this text is not UTF-8; save the file as UTF-8")
        # JSON writes a character beyond 16 bits as two escapes, which the parser leaves apart.
        return str(node.value).encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    def mapping(self, node: MappingNode, key: Key) -> dict[str, Any]:
        merges = [value for name, value in node.value if name.tag == _CORE + "merge"]
        result: dict[str, Any] = {}
        for merge in merges:
            for source in reversed(merge.value) if isinstance(merge, SequenceNode) else [merge]:
                if not isinstance(source, MappingNode):
                    raise self.error(merge, key, "<< takes mappings only; point it at one, as in <<: *base")
                result |= self.mapping(source, key)
        lines: dict[str, int] = {}
        for name_node, value in node.value:
            if name_node.tag == _CORE + "merge":
                continue
            name = self.text(name_node, key)
            if name in lines:
                message = f"this key is repeated from line {lines[name]}; keep one of the two"
                raise self.error(name_node, (*key, name), message)
            if node.flow_style:
                self.refuse_thousands(value, (*key, name))
            lines[name] = name_node.start_mark.line + 1
            self.places[(*key, name)] = self.place(name_node)
            result[name] = self.convert(value, (*key, name))
        return result
