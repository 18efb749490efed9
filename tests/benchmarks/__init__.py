"""Timed with numpy set up as it is in Excel, in Calc and in the command."""

from addin.process import prepare_host

prepare_host()
