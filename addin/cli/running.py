"""The run command's progress bar and cluster."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import rich.progress
from rich.console import Console

from addin.hosts.files.sheet import FileError
from pricing.interface import Progress

_CONNECT_SECONDS = 10


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    console = Console(stderr=True)
    with rich.progress.Progress(
        console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(label, total=1)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise FileError("--scheduler needs the dask extra; run pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FileError(
            f"--scheduler is {address}, where no Dask scheduler answers ({error})"
        ) from None
    with client:
        if not client.nthreads():
            raise FileError(f"--scheduler is {address}, which has no workers; start one first")
        try:
            yield client.get_executor(pure=False)
        except (ImportError, RuntimeError, OSError) as error:
            raise FileError(
                f"the cluster at {address} failed ({error}); its scheduler and workers need this "
                "version of xlcredit"
            ) from error
