"""Excel, through xlwings."""

from addin.threads import prefer_one_thread

prefer_one_thread()
