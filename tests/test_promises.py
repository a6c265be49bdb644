"""What users have written and stored keeps working: the public interface, and released stores."""

import inspect
import shutil
import typing
from pathlib import Path

import numpy as np
import pytest
import samples
import typer
from builders import MATERIAL
from numpy.testing import assert_allclose

import fatigue_tasks as ft
from fatigue_tasks import aeroelastic, figures
from fatigue_tasks.cli.app import app
from fatigue_tasks.clusters.file import Ec2, Managed
from fatigue_tasks.stores.folders import FORMAT_VERSION
from fatigue_tasks.stores.mesh import open_mesh
from fatigue_tasks.stores.results import QUANTITIES, open_results
from fatigue_tasks.study.fields import Section
from fatigue_tasks.study.file import Settings
from fatigue_tasks.study.gust import GustSettings
from fatigue_tasks.study.material import CRITERIA
from fatigue_tasks.study.methods import _MEASURES

TESTS = Path(__file__).parent
RECORD = TESTS / "public_interface.txt"


def python_names():
    for module in (ft, aeroelastic, figures):
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            found = getattr(module, name)
            if callable(found) and not (isinstance(found, type) and issubclass(found, Exception)):
                for place, given in enumerate(inspect.signature(found).parameters.values()):
                    where = f"{place}: " * (given.kind == given.POSITIONAL_OR_KEYWORD)
                    bare = given.replace(annotation=given.empty)
                    yield f"{module.__name__}.{name}({where}{bare})"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [given for given in command.params if not given.opts[0].startswith("-")]
        yield f"command {name}" + " ARGUMENT" * len(arguments)
        yield from (
            f"command {name} {flag}"
            for p in command.params
            if p not in arguments
            for flag in p.opts
        )


def parts(annotation):
    yield annotation
    if typing.get_origin(annotation) is not typing.Literal:
        for argument in typing.get_args(annotation):
            yield from parts(argument)


def keys(table, seen):
    if table in seen:
        return
    seen.add(table)
    for name, field in table.model_fields.items():
        plain = isinstance(field.default, str | int | float)
        yield (
            f"key {table.__name__}.{name}"
            + f" = {field.default!r}" * plain
            + " (required)" * field.is_required()
        )
        for part in parts(field.annotation):
            if typing.get_origin(part) is typing.Literal:
                yield from (
                    f"key {table.__name__}.{name} takes {word!r}" for word in typing.get_args(part)
                )
            elif isinstance(part, type) and not typing.get_args(part) and issubclass(part, Section):
                yield from keys(part, seen)


def interface():
    seen = set()
    return {
        *python_names(),
        *flags(),
        *(line for table in (Settings, GustSettings, Managed, Ec2) for line in keys(table, seen)),
        *(f"criterion {name}" for name in CRITERIA),
        *(f"measure {name}" for name in _MEASURES),
        *(f"result {name}({', '.join(quantity.dims)})" for name, quantity in QUANTITIES.items()),
    }


def test_the_public_interface_only_grows():
    recorded, present = set(RECORD.read_text().splitlines()), interface()
    assert sorted(recorded - present) == [], "Users rely on these. Bring them back."
    assert sorted(present - recorded) == [], (
        f"If these are to be public for ever, add them to {RECORD.name}."
    )


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    assert (TESTS / f"stored/format-{FORMAT_VERSION}.zip").exists(), "See stored/make.py."
    folder = tmp_path_factory.mktemp("released")
    shutil.unpack_archive(TESTS / "stored/format-1.zip", folder)
    return folder


def test_format_1_histories_open_whole(released):
    loads = ft.open_loads(released / "blade/loads.zarr")["load"].squeeze().values
    assert_allclose(loads[0], np.append(np.resize([800, -800], 17), [np.nan] * 4))
    assert_allclose(loads[1], np.resize([1000, -1000], 21))
    stress = ft.open_stresses(released / "blade/stress.zarr").stress.squeeze().values
    assert_allclose(
        stress, np.einsum("e,wt,k->ewtk", [1.5, 2.5], loads / 1e4, samples.STRESS[0]), 1e-6
    )
    assert np.isfinite(ft.open_stresses(released / "gust/stress.zarr").stress).all()


@pytest.mark.usefixtures("drawing")
def test_format_1_results_open_whole_and_serve_every_command(released, in_process, visit):
    results = open_results(str(released / "blade/results.zarr"))
    cycles, amplitudes = np.array([8, 10]), 3 * np.outer([1.5, 2.5], [0.08, 0.1])
    assert_allclose(
        results.equivalent_history_damage.squeeze(), cycles * (amplitudes / 20) ** 10, 1e-5
    )
    assert_allclose(open_mesh(str(released / "blade/results.zarr")).points, samples.POINTS)
    stresses = ft.open_stresses(released / "blade/stress.zarr")
    again = ft.critical_plane(stresses, site={"mean_wind_speed": 9}, material=MATERIAL)
    assert_allclose(again.damage.compute(scheduler="sync"), results.damage, 5e-3)

    assert in_process("explain", released / "blade", "9")[0] == 0
    for study, words in (("blade", "The worst element, 9, lasts"), ("gust", "damage in 1 s is")):
        assert in_process("report", released / study)[0] == 0
        assert words in visit(released / study / "report.html")
