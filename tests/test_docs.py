"""The samples in the docs run, and the docs cover the interface."""

import contextlib
import re
import tomllib
from pathlib import Path

import pytest
from builders import stored_study

import fatigue_tasks as ft
from fatigue_tasks.examples.folders import write_demo
from fatigue_tasks.readers.cases import read_cases
from fatigue_tasks.study.fields import Section
from fatigue_tasks.study.file import read_study

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def samples(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def execute(name, folder, client):
    variables = {}
    with contextlib.chdir(folder), client.as_current():
        for sample in samples(name, "python"):
            exec(sample, variables)
    return variables


def test_the_python_page(tmp_path, client):
    write_demo(tmp_path)
    made = execute("python.md", tmp_path, client)
    assert made["by_wind_speed"].sum("wind_speed").values == pytest.approx(
        made["mine"].damage.values
    )


def test_the_store_on_the_stores_page(tmp_path, client):
    execute("stores.md", tmp_path, client)
    results = ft.run(stored_study(tmp_path / "my_stress.zarr"), tmp_path / "out", client=client)
    cycles = results.share_of_year * 20 * 365.25 * 86400 * 1.2 / 6.2832
    assert results.damage.values == pytest.approx(cycles * (3 / 20) ** 10, rel=0.02)


def test_the_samples_on_the_study_page(tmp_path):
    assert read_study(tomllib.loads(samples("study-file.md", "toml")[0])).settings.site.years == 20
    for name, text in zip(["cases.csv", "unit.csv"], samples("study-file.md", "csv"), strict=True):
        (tmp_path / name).write_text(text)
    assert len(read_cases(str(tmp_path / "cases.csv"), [])[0]) == 3
    assert ft.read_unit_stresses(tmp_path / "unit.csv", unit="MPa").element.values == [101]


def test_every_public_name_and_study_key_is_documented():
    assert all(f"`{name}" in page("python.md") for name in ft.__all__)
    assert all(getattr(ft, name) for name in ft.__all__)
    tables = [table for table in Section.__subclasses__() if hasattr(table, "table")]
    keys = {key for table in tables for key in table.model_fields}
    assert len(keys) > 30
    assert {key for key in keys if f"`{key}`" not in page("study-file.md")} == set()
