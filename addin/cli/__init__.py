"""The xlcredit command."""

from addin.process import prepare_host

prepare_host()
