"""Numbers as spreadsheets and Fortran programs write them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from fatigue_tasks.arrays import AnyArray, Floats
from fatigue_tasks.errors import InputError

_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# Groups of thousands that can be nothing else: with gaps, or before the other mark.
_GROUPED = re.compile(
    r"[-+\u2212]?[1-9]\d{0,2}(?:([ '\u2019\xa0\u202f])\d{3}(?:\1\d{3})*(?:[.,]\d+)?"
    r"|([.,])\d{3}(?:(?:\2\d{3})+|(?:\2\d{3})*(?!\2)[.,]\d+))"
)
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
        return float(_ungrouped(text).translate(_SPELLINGS))
    except ValueError:
        return math.nan


def _ungrouped(text: str) -> str:
    """
    >>> [_ungrouped(text) for text in ("1.234,5", "1 234", "1,234,567", "1,234")]
    ['1234,5', '1234', '1234567', '1,234']
    """
    match = _GROUPED.fullmatch(text)
    return text.replace(match[1] or match[2], "") if match else text


class DecimalMarks:
    """Watches the numbers of one file for a comma or a point that may group thousands."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[int, str]] = {}  # line and text of each mark's first use
        self._surely_decimal: set[str] = set()
        self._surely_grouping: set[str] = set()

    def watch(self, texts: Sequence[str], lines: Sequence[int]) -> None:
        together = "".join(texts)
        for mark in ".,":
            if mark in together and mark not in self._surely_decimal:
                for line, text in zip(lines, texts, strict=True):
                    if mark in text and mark not in _ungrouped(text):
                        self._surely_grouping.add(mark)
                    elif mark in text and not math.isnan(_parse(text)):
                        self._first.setdefault(mark, (line, text))
                        if not _MAY_BE_THOUSANDS.fullmatch(text):
                            self._surely_decimal.add(mark)
                            break

    def refuse_ambiguous(self, location: str, delimiter: str) -> None:
        doubtful = [mark for mark in self._first if mark not in self._surely_decimal]
        # On its own, a comma between semicolons is a decimal mark, and so is a point elsewhere.
        usual = {"," if delimiter == ";" else "."} - self._surely_grouping
        if doubtful and self._first.keys() != usual:
            line, text = self._first[doubtful[0]]
            raise InputError(
                f"{location}, line {line}: {text!r} may hold a decimal mark or a thousands "
                "separator. Save the table with commas, decimal points and no separators."
            )


def as_labels(texts: Sequence[str]) -> AnyArray:
    """Integers if that changes no label, so that 7 can be selected as 7 and '007' stays '007'."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) for text in texts):
        return np.array(texts, dtype=np.int64)
    return np.array(texts, dtype=object)
