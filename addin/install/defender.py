"""Microsoft Defender's attack surface rules that keep Excel from starting Python."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path, PureWindowsPath

from addin.install.errors import Finding, check

_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Office from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Win32 calls from Office macros",
}
# A policy comes before the machine's own setting.
_ROOTS = r"SOFTWARE\Policies\Microsoft\Windows Defender", r"SOFTWARE\Microsoft\Windows Defender"
_ASR = r"Windows Defender Exploit Guard\ASR"
_BLOCK, _WARN = "1", "6"


def findings(python: Path, add_in: Path) -> Iterator[Finding]:
    states, excluded = dict[str, str](), list[str]()
    for root in reversed(_ROOTS):
        states |= _values(rf"{root}\{_ASR}\Rules")
        excluded += _values(rf"{root}\{_ASR}\ASROnlyExclusions")
    managed = _values(rf"{_ROOTS[0]}\Policy Manager")
    states |= dict(
        rule.split("=", 1) for rule in managed.get("asrrules", "").split("|") if "=" in rule
    )
    excluded += filter(None, managed.get("asronlyexclusions", "").split("|"))
    for (rule, what), file in zip(_RULES.items(), (python, add_in), strict=True):
        is_excluded = any(PureWindowsPath(file).is_relative_to(e.rstrip("*")) for e in excluded)
        yield check(
            states.get(rule) not in (_BLOCK, _WARN) or is_excluded,
            f"Defender has no rule here that blocks {what}",
            f"Defender blocks {what}, so Excel cannot start Python",
            f"ask your administrator to exclude {file} from the attack surface rule {rule}",
        )


def _values(key: str) -> dict[str, str]:
    """In lower case. Empty where the key is missing, or hidden from this user."""
    found: dict[str, str] = {}
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as opened:
            for index in count():
                name, value, _ = winreg.EnumValue(opened, index)
                found[name.lower()] = str(value).lower()
    return found
