"""The xlcredit command."""

from addin.threads import prefer_one_thread

prefer_one_thread()
