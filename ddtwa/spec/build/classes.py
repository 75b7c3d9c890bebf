"""How many spins each site holds, and the values that a line gives to its classes."""

from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel

from ddtwa.model import Classes, per_spin
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.draws import Draw, generator
from ddtwa.spec.tree import inner_sections


def even_classes(total: int, count: int) -> Classes:
    """Returns `count` classes that share `total` spins as evenly as whole numbers can."""
    each, rest = divmod(total, count)
    # The larger ones are spread evenly, so that they tilt no line.
    larger = np.diff(np.arange(count + 1) * rest // count)
    return Classes(per_spin(float(each) + larger), total)


def draws_in(section: object, key: Key = ()) -> Iterator[tuple[Key, Draw]]:
    """Yields each drawn value in a section of a spec, with its key."""
    if isinstance(section, Draw):
        yield key, section
    else:
        for name, value in inner_sections(section):
            yield from draws_in(value, (*key, name))


def on_quantiles(model: BaseModel, key: Key, count: int, realization: int) -> np.ndarray:
    """Returns the values of the draw at `key` for `count` classes, one in each of as many equal shares.

    The model's first draw ascends. Each further one follows a Kronecker sequence, so that the combinations of
    all draws are covered evenly too. Draws with one seed share an order, as they share their random numbers.
    """
    draws = dict(draws_in(model))
    names = {own: own if draw.seed is None else draw.seed for own, draw in draws.items()}
    distinct, ranks = list(dict.fromkeys(names.values())), np.arange(count)
    shift, within_a_share = generator(draws[key].seed, ".".join(key), realization).random(2)
    if position := distinct.index(names[key]):
        sequence = (shift + ranks * _golden_ratio(len(distinct) - 1) ** -position) % 1
        ranks = sequence.argsort().argsort()
    # Further realisations take other places in the shares, and so fill the gaps of the first.
    return draws[key].quantiles((ranks + (within_a_share if realization else 0.5)) / count)


def _golden_ratio(dimensions: int) -> float:
    """Returns the root of x^(dimensions + 1) = x + 1, whose inverse powers fill a cube most evenly."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dimensions + 1))
    return root
