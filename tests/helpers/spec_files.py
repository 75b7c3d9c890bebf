"""Small specs and data files for the tests of the spec layer."""

import pytest

from ddtwa import load_spec
from ddtwa.errors import InputError
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand


def spec_of(model=None, **sections):
    return {"model": {"spins": 4, **(model or {})}, "times": [0, 1], **sections}


def write(folder, content, name="spec.yaml"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def problems(source):
    return [build(point.experiment) for point in expand(load_spec(source)).points]


def model_of(**model):
    return problems(spec_of(model))[0].model


def refusal(source):
    with pytest.raises(InputError) as caught:
        problems(source)
    return str(caught.value)
