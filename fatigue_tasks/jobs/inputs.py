"""A study's tables, read and checked before any cluster starts."""

from dataclasses import dataclass, field

import xarray as xr

from fatigue_tasks.errors import InputError, listing
from fatigue_tasks.readers.cases import Case, match_cases, read_cases
from fatigue_tasks.readers.files import missing_file
from fatigue_tasks.readers.unit_stresses import read_unit_stress_table
from fatigue_tasks.stores.places import exists, in_parallel, listing_digest
from fatigue_tasks.study.file import Study


@dataclass
class Inputs:
    study: Study
    unit_stresses: xr.Dataset | None = None  # None where the study names stress histories
    cases: list[Case] = field(default_factory=list)  # empty where it names a store
    store: str | None = None  # where that store is
    digests: dict[str, str] = field(default_factory=dict)  # by the name that the user gave
    notes: list[str] = field(default_factory=list)

    @property
    def store_name(self) -> str | None:
        settings = self.study.settings
        return settings.stresses.histories or (settings.loads.store if settings.loads else None)

    @property
    def locations(self) -> list[str]:
        """What workers have to read."""
        return [self.store] if self.store else [case.location for case in self.cases]


def read_inputs(study: Study) -> Inputs:
    inputs = Inputs(study)
    loads, stresses = study.settings.loads, study.settings.stresses
    if stresses.unit_loads is not None:
        table = study.locate(stresses.unit_loads)
        inputs.unit_stresses = read_unit_stress_table(table, stresses.unit, inputs.notes)
        inputs.digests[stresses.unit_loads] = inputs.unit_stresses.attrs["digest"]
    if loads is not None and loads.cases is not None:
        inputs.cases, inputs.digests[loads.cases] = read_cases(
            study.locate(loads.cases), inputs.notes
        )
    if loads is not None and loads.files is not None:
        inputs.cases = match_cases(loads.files, study.folder, inputs.notes)
    if inputs.store_name is not None:
        inputs.store = study.locate(inputs.store_name)
        if not exists(inputs.store):
            raise missing_file(inputs.store)
        inputs.digests[inputs.store_name] = listing_digest(inputs.store)
    present = in_parallel(exists, [case.location for case in inputs.cases])
    if absent := [case for case, there in zip(inputs.cases, present, strict=True) if not there]:
        others = f" Also missing: {listing(case.name for case in absent[1:])}." * (len(absent) > 1)
        raise InputError(f"{missing_file(absent[0].location)}{others}")
    return inputs
