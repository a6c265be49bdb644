"""Finding a channel in a load file, and making sure of its unit."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from fatigue_tasks.errors import InputError, suggestion
from fatigue_tasks.readers.units import kind_of, parse_unit

BLADE = "{blade}"


def find_channel(
    wanted: str, names: Sequence[str], descriptions: Sequence[str] = (), numbered: bool = True
) -> int:
    """The position of the one channel with this name, description or number, as in '#12'.

    Letter case and the width of gaps do not count, and * stands for any text.
    """
    plain = _plain(wanted)
    pattern = re.sub(r"[?\[]", r"[\g<0>]", plain)
    labels = [(i, _plain(text)) for texts in (names, descriptions) for i, text in enumerate(texts)]
    matches = (
        [i for i, text in labels[: len(names)] if text == plain]
        or [i for i, text in labels if text == plain]
        or sorted({i for i, text in labels if "*" in plain and fnmatchcase(text, pattern)})
    )
    if len(matches) == 1:
        return matches[0]
    if matches:
        options = [
            f"#{i + 1} ({descriptions[i]})" if descriptions else f"#{i + 1}" for i in matches
        ]
        rest = f" or one of {len(options) - 3} more" * (len(options) > 3)
        raise InputError(
            f"{len(matches)} channels are named {wanted}. Choose one by its number: write "
            f"{' or '.join(options[:3])}{rest} as the channel."
        )
    if numbered and re.fullmatch(r"#\d{1,9}", wanted) and 1 <= int(wanted[1:]) <= len(names):
        return int(wanted[1:]) - 1
    nearest = suggestion(wanted, [*names, *filter(None, descriptions)])
    raise InputError(f"there is no channel {wanted!r}. {nearest}")


def unit_factor(channel: str, unit: str, base: str) -> float:
    """From a channel's own unit to the base unit that its unit load has."""
    if "INVALID" in unit.upper():
        raise InputError(f"the channel {channel} is marked INVALID. Use one that the model has.")
    if not unit and base != "1":
        raise InputError(
            f"the channel {channel} has no unit. Put it in the header, in brackets, or state it "
            "in loads.units."
        )
    try:
        parsed = parse_unit(unit)
    except InputError as error:
        raise InputError(f"channel {channel}: {error}") from None
    if parsed.base != base:
        raise InputError(
            f"the channel {channel} has the unit {unit}, which is {kind_of(parsed.base)}, but its "
            f"unit load is {kind_of(base)}. Choose another channel, or mend the load's unit."
        )
    return parsed.factor


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())
