"""The ribbon's commands that run in Python."""

import xlwings

from addin.hosts.excel.pages import add_page
from addin.hosts.help_page import open_help
from addin.pages.template import term_sheet_template


def run(command: str) -> None:
    verb, _, subject = command.partition(":")
    if verb == "help":
        open_help()
        return
    book = xlwings.Book.caller()
    add_page(book, term_sheet_template(subject, [sheet.name for sheet in book.sheets]))
