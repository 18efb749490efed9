"""Start the pricing worker when it is first needed, and again if it dies.

The worker ends when its input closes, so it cannot outlive Calc.
"""

from __future__ import annotations

import os
import subprocess
import tempfile
import threading
from typing import IO, Any, Callable

from .pipe import Pipe

# Calc sets these for its own Python, and they would break another.
_CALCS_OWN = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")


class WorkerError(Exception):
    """The worker could not answer. The message is for the user."""


def start(command: list[str], pipes: int, log: IO[bytes] | int) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        command,
        stdin=pipes,
        stdout=pipes,
        stderr=log,
        env={name: value for name, value in os.environ.items() if name not in _CALCS_OWN},
        cwd=tempfile.gettempdir(),
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


class Client:
    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._lock = threading.RLock()
        self._process: subprocess.Popen[bytes] | None = None
        self._pipe: Pipe
        self._log: IO[bytes]

    def ask(self, *request: Any, progress: Callable[[float], None] | None = None) -> Any:
        with self._lock:
            # A request changes nothing in the worker, so it is safe to repeat.
            for _ in range(2):
                try:
                    if self._process is None:
                        self._start()
                    self._pipe.send(request)
                    succeeded, answer = self._pipe.receive()
                    while succeeded is None and progress:
                        progress(answer)
                        succeeded, answer = self._pipe.receive()
                except (OSError, EOFError) as error:
                    reason = self.stop() or str(error) or "it stopped"
                else:
                    if succeeded:
                        return answer
                    raise WorkerError(answer)
        raise WorkerError(f"the pricing worker does not run ({reason}); run xlcredit doctor")

    def stop(self) -> str:
        """End the worker, and return the last line that it complained of."""
        process, self._process = self._process, None
        if process is None:
            return ""
        process.kill()
        process.communicate()
        with self._log as log:
            log.seek(0)
            return "".join(log.read().decode(errors="replace").strip().splitlines()[-1:])

    def _start(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self._process = process = start(self._command, subprocess.PIPE, self._log)
        except OSError:
            self._log.close()
            raise
        assert process.stdout
        assert process.stdin
        self._pipe = Pipe(process.stdout.fileno(), process.stdin.fileno())
