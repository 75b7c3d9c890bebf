"""The commands and their help. Each imports what it needs when it runs, so that --help is quick."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from ddtwa import __version__
from ddtwa.cli import report
from ddtwa.cli.files import PICTURES, check_outputs, write_output, write_outputs, write_pictures
from ddtwa.cli.interrupt import interruptible
from ddtwa.limits import MAX_THREADS

app = typer.Typer(
    help="Simulate large open spin ensembles with the dissipative discrete truncated Wigner approximation."
    "\n\nStart with `ddtwa init DIR`, which writes examples and the config reference to DIR/config.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


SpecArgument = Annotated[
    Path, typer.Argument(metavar="SPEC", help="A YAML spec, a workflow config, or a stored .nc result.")
]
ResultArgument = Annotated[
    Path, typer.Argument(metavar="RESULT", help="A .nc file from `run` or the workflow.")
]
SweepOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which sweep to take from a config that has several.")
]
PresetOption = Annotated[
    Literal["full", "quick"] | None,
    typer.Option(
        help="quick cuts trajectories and points, for a first look. Default: the config's, or full."
    ),
]


def _output_option(text: str) -> typer.models.OptionInfo:
    return typer.Option("--output", "-o", metavar="FILE", help=text, readable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ddtwa {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None: ...


@app.command(epilog="Example: ddtwa run spec.yaml -o out.nc -o out.csv -o figure.png")
def run(
    source: SpecArgument,
    output: Annotated[
        list[Path] | None,
        _output_option(
            "A .nc or .csv file for the result, or a .png, .pdf or .svg file for its plot; may be repeated. "
            "Default: the name of the spec or sweep, as .nc."
        ),
    ] = None,
    threads: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MAX_THREADS,
            metavar="N",
            help="Cores to use. Default: all that the CPU quota and the memory allow.",
        ),
    ] = None,
    sweep: SweepOption = None,
    preset: PresetOption = None,
) -> None:
    """Solve one spec without Snakemake, with the same numbers.

    An existing output is replaced only by a complete new one, so Ctrl-C loses nothing that was stored.
    """
    from ddtwa.api import prepare, solve
    from ddtwa.runner.checked_points import summary_lines
    from ddtwa.spec.load.data_files import data_files

    spec, chosen, expanded = prepare(source, sweep, preset)
    outputs = output or [Path(f"{Path(sweep).name if sweep else source.stem}.nc")]
    inputs = {source, *(path for point in expanded.points for path in data_files(point.experiment))}
    check_outputs(outputs, (".nc", ".csv", *PICTURES), inputs)
    dataset = interruptible(
        lambda: solve(
            spec, chosen, expanded, threads=threads, progress=sys.stderr.isatty(), checks_by_default=True
        )
    )
    for line in summary_lines(dataset.attrs):
        report(f"Cross-check of {line}")
    write_outputs(dataset, outputs, inputs)


@app.command(epilog="Example: ddtwa check spec.yaml")
def check(source: SpecArgument, sweep: SweepOption = None, preset: PresetOption = None) -> None:
    """Validate a spec, and estimate its time and memory.

    Reads its data files too, and shows the points, the Hamiltonian, and each solver's algorithm and step.
    Nothing is solved.
    """
    from ddtwa.api import prepare
    from ddtwa.cli.summary import summarise
    from ddtwa.spec.load.config import load_config
    from ddtwa.spec.load.sources import sweep_names

    names = [] if sweep or source.suffix.lower() == ".nc" else sweep_names(source)
    if names:
        load_config([source], {"paper": False}, Path())  # It checks the names, figures and claims.
    for index, name in enumerate([*names] or [sweep]):
        spec, chosen, _ = prepare(source, name, preset)
        title = f"{source}, sweep {name}" if name else str(source)
        if chosen == "quick":
            title += ", quick preset"
        if index:
            print()
        print(f"{title}\n{summarise(spec)}", flush=True)


@app.command(epilog="Example: ddtwa plot out.nc -o out.png --plot '{x: time, y: [Sz, xi2]}'")
def plot(
    result: ResultArgument,
    output: Annotated[
        list[Path] | None,
        _output_option("A .png, .pdf or .svg file; may be repeated. Default: the result's name, as .png."),
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="YAML", help="What to draw, written as under `plot` in a spec.")
    ] = None,
) -> None:
    """Draw a stored result: its spec's plot, or a default."""
    from ddtwa.spec.load.messages import validate
    from ddtwa.spec.load.yaml_reader import parse_yaml
    from ddtwa.spec.schema.plot import Plot
    from ddtwa.store.netcdf import open_result

    chosen = None
    if plot is not None:
        document = parse_yaml(plot, "--plot")
        chosen = validate(Plot, document.data, document.origin).model_dump()
    dataset = open_result(result)
    outputs = output or [Path(f"{result.stem}.png")]
    check_outputs(outputs, PICTURES, {result})
    write_pictures(dataset, outputs, chosen)


@app.command(epilog="Example: ddtwa export results/fig3.nc -o fig3.csv")
def export(
    result: ResultArgument,
    output: Annotated[
        Path | None, _output_option("A .csv file. Default: the result's name, as .csv.")
    ] = None,
) -> None:
    """Write a stored result as CSV.

    There is a row for each solver, point and time. Site-resolved output and spectra go to files beside it.
    """
    from ddtwa.store.netcdf import open_result

    dataset = open_result(result)
    path = output or Path(f"{result.stem}.csv")
    check_outputs([path], (".csv",), {result})
    write_output(dataset, path, {result})


@app.command(epilog="Example: ddtwa init study && cd study && snakemake --cores all --config preset=quick")
def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="Where to put it; made if it is missing.")
    ] = Path(),
    update: Annotated[
        bool, typer.Option("--update", help="Bring the rules and the paper's config of a project up to date.")
    ] = False,
) -> None:
    """Make a working copy of the workflow, its config and the examples.

    Files that already exist are kept as they are, or with --update moved to DIR/before-update-N.
    """
    from ddtwa.cli.scaffold import advice_on_environment, copy_workflow, set_aside_outdated

    if update:
        for path in set_aside_outdated(folder):
            print(f"Moved the earlier file to {path}")
    written, kept = copy_workflow(folder)
    for path in kept:
        print(f"Kept your {path}, which differs from this release's")
    if advice := advice_on_environment(folder):
        report(f"warning: {advice}")
    print(f"Wrote {len(written)} files to {folder.resolve()}. To try it, run there:")
    print("  snakemake --cores all --config preset=quick")
