"""Numbers as spreadsheets and Fortran programs write them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from fatigue_tasks.arrays import AnyArray, Floats

_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLINGS = str.maketrans({"\u2212": "-", "d": "e", "D": "e", ",": "."})


def parse_numbers(texts: Sequence[str]) -> Floats:
    """NaN where a text is no finite number. A comma counts as a decimal mark."""
    try:
        numbers = np.array(texts, dtype=float)
    except ValueError:
        numbers = np.array([_parse(text) for text in texts])
    numbers[~np.isfinite(numbers)] = np.nan
    return numbers


def _parse(text: str) -> float:
    try:
        return float(text.translate(_SPELLINGS))
    except ValueError:
        return math.nan


class DecimalMarks:
    """Watches the numbers of one file for a comma or a point that may group thousands."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[int, str]] = {}  # line and text of each mark's first use
        self._surely_decimal: set[str] = set()

    def watch(self, texts: Sequence[str], lines: Sequence[int]) -> None:
        together = "".join(texts)
        for mark in ".,":
            if mark in together and mark not in self._surely_decimal:
                for line, text in zip(lines, texts, strict=True):
                    if mark in text:
                        self._first.setdefault(mark, (line, text))
                        if not _MAY_BE_THOUSANDS.fullmatch(text):
                            self._surely_decimal.add(mark)
                            break

    def ambiguous(self, delimiter: str) -> tuple[int, str] | None:
        """The line and text of a number that can be read in two ways, if there is one."""
        doubtful = [mark for mark in self._first if mark not in self._surely_decimal]
        # On its own, a point is a decimal mark, and so is a comma between semicolons.
        if len(self._first) == 1 and (doubtful == ["."] or delimiter == ";"):
            return None
        return self._first[doubtful[0]] if doubtful else None


def as_labels(texts: Sequence[str]) -> AnyArray:
    """Integers if that changes no label, so that 7 can be selected as 7 and '007' stays '007'."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) for text in texts):
        return np.array(texts, dtype=np.int64)
    return np.array(texts, dtype=object)
