"""What installing can refuse, and what checking it can find."""

from typing import NamedTuple


class InstallError(Exception):
    """The message says what is wrong and how to mend it."""


class Finding(NamedTuple):
    subject: str
    # Empty when all is well.
    mend: str = ""


def check(holds: object, if_well: str, fault: str, mend: str) -> Finding:
    return Finding(if_well) if holds else Finding(fault, mend)
