"""Text for people: users' own made safe to show, and counts in words."""

import re

# Control characters move a terminal's cursor or retitle its window, the bidirectional ones reorder
# the figures beside a name, and a lone surrogate can't be encoded at all.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    r"""The text with each control character but the line feed spelt out, as in `\x1b`."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def counted(count: float, noun: str) -> str:
    """Such as `1 day` or `3,325 rows`."""
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"
