"""The data files that an experiment names."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel

from ddtwa.readers.data import (
    Reading,
    Source,
    read_bloch_vectors,
    read_column,
    read_filling,
    read_matrix,
    read_mode_vectors,
    read_positions,
    read_waveform,
)
from ddtwa.spec.build.experiment import geometry_of
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.modes import ModeSetSpec, ModeVectors
from ddtwa.spec.schema.spins import LatticeSpec, MeasuredClouds, PositionsSpec
from ddtwa.spec.schema.values import BlochVectors, DataFile, WaveformFile
from ddtwa.spec.tree import inner_sections, lookup


def data_files(experiment: Experiment) -> list[Path]:
    return list(dict.fromkeys(path for _, path, _ in _file_sections(experiment.model)))


def file_accounts(experiments: Iterable[Experiment]) -> list[tuple[str, Path, str]]:
    """Returns the key, the path and an account of what is read, for each different use of a data file."""
    accounts: dict[tuple[object, ...], tuple[str, Path, str]] = {}
    for experiment in experiments:
        sites = 0
        for key, path, section in _file_sections(experiment.model):
            source = Source.at(path, getattr(section, "array", None))
            if (use := (key, source, getattr(section, "column", None))) not in accounts:
                sites = sites or geometry_of(experiment).sites_and_holes
                if key == ("spins", "filling"):
                    reading = _read_map(experiment.model.spins, source)
                elif key[0] == "modes" and key[2:] in [(name,) for name in ModeSetSpec.by_mode]:
                    reading = _read_by_mode(lookup(experiment.model, key[:2]), section, source, sites)
                else:
                    reading = _read(section, source, sites)
                accounts[use] = (".".join(key), path, reading.account)
    return list(accounts.values())


def _read_map(spins: LatticeSpec, source: Source) -> Reading:
    assert isinstance(spins.filling, DataFile)
    return read_filling(source, spins.filling.column, spins.map_shape)


def _read_by_mode(modes: ModeSetSpec, section: BaseModel, source: Source, sites: int) -> Reading:
    assert isinstance(section, DataFile)
    vectors = read_mode_vectors(Source.at(modes.vectors.file, modes.vectors.array), sites).values
    return read_column(source, section.column, vectors.shape[1], "mode")


def _read(section: BaseModel, source: Source, sites: int) -> Reading:
    if isinstance(section, PositionsSpec):
        return read_positions(source)
    if isinstance(section, BlochVectors):
        return read_bloch_vectors(source, sites)
    if isinstance(section, ModeVectors):
        return read_mode_vectors(source, sites)
    if isinstance(section, WaveformFile):
        return read_waveform(source, section.column, section.spacing)
    return (
        read_column(source, section.column, sites)
        if isinstance(section, DataFile)
        else read_matrix(source, sites)
    )


def _file_sections(section: object, key: Key = ()) -> Iterator[tuple[Key, Path, BaseModel]]:
    if isinstance(section, MeasuredClouds):
        for index in range(len(section.clouds)):
            yield from _file_sections(section.cloud(index), (*key, "clouds", str(index)))
        return
    if isinstance(section, BaseModel):
        yield from ((key, value, section) for value in vars(section).values() if isinstance(value, Path))
    for name, value in inner_sections(section):
        yield from _file_sections(value, (*key, name))
