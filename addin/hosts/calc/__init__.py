"""LibreOffice Calc: an extension that calls a worker process."""

from addin.process import prepare_host

prepare_host()
