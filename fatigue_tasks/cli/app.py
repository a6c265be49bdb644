"""The commands and their flags. The numerical stack is imported only once a command needs it."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from fatigue_tasks.errors import InputError
from fatigue_tasks.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Study = Annotated[str, typer.Argument(metavar="STUDY", help="The study file (TOML).")]
Output = Annotated[
    str | None,
    typer.Option(
        metavar="DIR", help="The output folder. By default NAME-results beside NAME.toml."
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="Worker processes on this machine. By default one per core."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Use the running dask cluster at this address."),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Critical-plane fatigue of wind-turbine blades, on a laptop or a dask cluster."""


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("fatigue-demo"),
    workers: Workers = None,
) -> None:
    """Write a synthetic example study into DIR and run it."""
    from fatigue_tasks.cli import commands

    commands.demo(folder, workers)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a commented study file and table templates into DIR."""
    from fatigue_tasks.examples.folders import write_templates

    study = write_templates(folder)
    print(f"Wrote {study} and its two tables. Fill them in, then use 'fatigue-tasks run'.")


@app.command()
def run(
    study: Study,
    output: Output = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the results in the output folder.")
    ] = False,
) -> None:
    """Compute each element's lifetime damage, critical plane and non-proportionality."""
    from fatigue_tasks.cli import commands

    commands.run(study, output, commands.Where(workers, scheduler), overwrite)


@app.command()
def ingest(
    study: Study,
    stresses: Annotated[
        bool, typer.Option("--stresses", help="Also store every element's stress histories.")
    ] = False,
    output: Output = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Read the load files into a load store."""
    from fatigue_tasks.cli import commands

    commands.ingest(study, output, commands.Where(workers, scheduler), stresses)


def main() -> None:
    try:
        app(prog_name="fatigue-tasks")
    except InputError as error:
        _fail(str(error))
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(
            f"{place}{error.strerror or error}. Check the path, its permissions and the free space."
        )


def _fail(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(2)
