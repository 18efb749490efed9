"""What the installer recorded, and the one worker that all documents share."""

from __future__ import annotations

import json
from pathlib import Path

from .client import Client

SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
SERVICE: str = SETTINGS["service"]
# By name: the summary, then each argument's name and help.
FUNCTIONS: dict[str, tuple[str, list[tuple[str, str]]]] = SETTINGS["functions"]
WORKER = Client(SETTINGS["worker"])
