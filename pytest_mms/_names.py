"""The wording of an unknown name, shared by every layer."""

from collections.abc import Iterable

_LISTED = 16
_ALIKE = 0.75  # the share of their letters that two near names have in common
_STEM = 3  # letters that make an abbreviation


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is unknown, with the nearest match and, if short, the whole list."""
    choices = list(dict.fromkeys(known))
    message = f"unknown {what} {name!r}."
    if (nearest := _nearest(str(name).lower(), choices)) is not None:
        message += f" Did you mean {nearest!r}?"
    if len(choices) <= _LISTED:
        message += f" Known: {', '.join(choices) or 'none'}."
    return message


def _nearest(name: str, choices: list[str]) -> str | None:
    """The choice that is mostly the same, one slip of the finger away, or a short or long form."""
    from difflib import SequenceMatcher  # not at the top: every pytest run loads this module

    near = {}
    for choice in choices:
        short, long = sorted((name, choice.lower()), key=len)
        matcher = SequenceMatcher(None, short, long)
        shared = sum(block.size for block in matcher.get_matching_blocks())
        slip = shared >= max(len(long) - 1, 1)
        abbreviation = len(short) >= _STEM and long.startswith(short)
        if slip or abbreviation or matcher.ratio() >= _ALIKE:
            near[choice] = matcher.ratio()
    return max(near, key=near.__getitem__, default=None)
