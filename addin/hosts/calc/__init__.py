"""LibreOffice Calc: an extension that calls a worker process."""
