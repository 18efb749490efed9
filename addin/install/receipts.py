"""A record of what was installed, so that it can be checked and exactly that can be removed."""

import json
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from addin.hosts.files.atomic import replacing
from addin.install.errors import InstallError

_FORMAT = 1


def folder() -> Path:
    return user_data_path("xlcredit", appauthor=False)


def _path(host: str) -> Path:
    return folder() / f"{host}.json"


def read(host: str) -> dict[str, Any]:
    """Empty if nothing is recorded."""
    try:
        receipt = json.loads(_path(host).read_text(encoding="utf-8"))
    except FileNotFoundError:
        return {}
    except ValueError:
        receipt = None
    if not isinstance(receipt, dict) or receipt.get("format") != _FORMAT:
        raise InstallError(f"{_path(host)} is damaged or from a later xlcredit; delete it")
    return receipt


def write(host: str, **facts: Any) -> None:
    _path(host).parent.mkdir(parents=True, exist_ok=True)
    with replacing(_path(host)) as draft:
        draft.write_text(json.dumps({"format": _FORMAT, **facts}), encoding="utf-8")


def forget(host: str) -> None:
    _path(host).unlink(missing_ok=True)
    if _path(host).parent.is_dir() and not any(_path(host).parent.iterdir()):
        _path(host).parent.rmdir()
