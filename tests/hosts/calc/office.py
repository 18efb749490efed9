"""A real Calc with a profile of its own, into which `xlcredit install calc` has been run."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

_PATIENCE = 120  # seconds, after which a call that hangs is ended
_PROJECT = Path(__file__).parents[3]


def uno_python():
    for python in (os.environ.get("UNO_PYTHON"), "/usr/bin/python3"):
        if python and Path(python).exists():
            probe = subprocess.run([python, "-c", "import uno"], capture_output=True, check=False)
            if probe.returncode == 0:
                return python
    return None


def is_available():
    return bool(shutil.which("soffice") and uno_python())


def scratch_environment(folder):
    """Root can only install for all users, so that place moves into the folder too."""
    return os.environ | {
        "HOME": str(folder),
        # Calc's own Python fails if it finds that of a virtual environment first.
        "PATH": os.pathsep.join(["/usr/bin", os.environ["PATH"]]),
        "XDG_DATA_HOME": str(folder / "data"),
        "XDG_CACHE_HOME": str(folder / "cache"),
        "UserInstallation": (folder / "profile").as_uri(),
        "UNO_SHARED_PACKAGES_CACHE": (folder / "shared").as_uri(),
    }


def xlcredit(environment, *args):
    command = [sys.executable, "-m", "addin", *map(str, args)]
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, check=False, timeout=_PATIENCE
    )


class Calc:
    """Its methods are the functions of `driver.py`."""

    def __init__(self, environment, *, headless=True):
        pipe = f"xlcredit{os.urandom(4).hex()}"
        flags = ["--norestore", "--nologo", "--nodefault", f"--accept=pipe,name={pipe};urp;"]
        self.office = subprocess.Popen(
            ["soffice", *flags, *["--headless"] * headless],
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._driver = subprocess.Popen(
            [uno_python(), Path(__file__).with_name("driver.py"), pipe],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __getattr__(self, name):
        def call(*args, **named):
            watchdog = threading.Timer(_PATIENCE, self.kill)
            watchdog.start()
            try:
                print(
                    json.dumps([name, args, named], default=str),
                    file=self._driver.stdin,
                    flush=True,
                )
                answer = json.loads(self._driver.stdout.readline())
            finally:
                watchdog.cancel()
            if "error" in answer:
                raise RuntimeError(answer["error"])
            return answer["result"]

        return call

    def load(self, path=None, **settings):
        """Calc locks the file that it opens, and tests run side by side."""
        assert not (path and _PROJECT / "workbooks" in path.parents), "open a copy of an example"
        self.__getattr__("load")(path, **settings)

    def processes(self, containing):
        """The live processes of this Calc whose command line holds the text."""
        listing = subprocess.run(
            ["ps", "-eww", "-o", "pid,pgid,stat,args"], capture_output=True, text=True, check=True
        )
        rows = (line.split(None, 3) for line in listing.stdout.splitlines()[1:])
        ours = (row for row in rows if int(row[1]) == self.office.pid and row[2][0] != "Z")
        return [int(pid) for pid, _, _, args in ours if containing in args]

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.office.pid, signal.SIGKILL)
        self._driver.kill()


@contextmanager
def running(environment, **settings):
    calc = Calc(environment, **settings)
    try:
        yield calc
    finally:
        with suppress(RuntimeError, ValueError, OSError, subprocess.TimeoutExpired):
            calc.terminate()
            calc.office.wait(20)
        calc.kill()
        calc.office.wait()
        with suppress(OSError):
            calc._driver.communicate()
