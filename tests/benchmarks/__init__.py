"""Timed with numpy set up as it is in Excel, in Calc and in the command."""

from addin.threads import prefer_one_thread

prefer_one_thread()
