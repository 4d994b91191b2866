"""The wording of an unknown name, shared by every layer."""

from collections.abc import Iterable

_LISTED = 16


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is unknown, with the nearest match and, if short, the whole list."""
    from difflib import get_close_matches  # not at the top: every pytest run loads this module

    choices = list(dict.fromkeys(known))
    folded = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(str(name).lower(), folded, n=1, cutoff=0.5)
    message = f"unknown {what} {name!r}."
    if nearest:
        message += f" Did you mean {folded[nearest[0]]!r}?"
    if len(choices) <= _LISTED:
        message += f" Known: {', '.join(choices) or 'none'}."
    return message
