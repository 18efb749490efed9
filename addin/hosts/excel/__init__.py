"""Excel, through xlwings."""

from addin.process import prepare_host

prepare_host()
