"""Telling a gust study from the study of a blade, without loading what only the former needs."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any

from fatigue_tasks.readers.files import folder_of, locate
from fatigue_tasks.study.toml import read_toml

if TYPE_CHECKING:
    from fatigue_tasks.study.gust import GustSettings


@dataclass(frozen=True)
class GustStudy:
    settings: "GustSettings"
    output: str


def is_gust_study(tables: Mapping[str, Any]) -> bool:
    return bool(tables.keys() & {"section", "gust"} and not tables.keys() & {"loads", "stresses"})


def read_gust_study(
    study: str | os.PathLike[str] | Mapping[str, Any], output: str | os.PathLike[str] | None = None
) -> GustStudy | None:
    """None if it is the study of a blade."""
    if isinstance(study, Mapping):
        tables, source, location = study, "study", locate("study")
    else:
        source = location = locate(study)
        tables = read_toml(location, paths=True)
    if not is_gust_study(tables):
        return None
    from fatigue_tasks.study.gust import GustSettings

    usual = locate(f"{PurePosixPath(location).stem}-results", folder_of(location))
    return GustStudy(
        GustSettings.checked(tables, source), usual if output is None else locate(output)
    )
