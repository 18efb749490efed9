"""LibreOffice Calc: an extension that calls a worker process."""

from addin.threads import prefer_one_thread

prefer_one_thread()
