"""What in a workbook trips its users up."""

import ntpath
import re
from collections.abc import Iterator
from pathlib import Path

from addin.hosts.excel.package import FILE_NAME
from addin.hosts.feeds.formula_text import calls
from addin.hosts.feeds.tracing import faulty_feeds
from addin.hosts.files.formulas import START_UP, linked_files, read_book
from addin.install import excel_places
from addin.install.errors import Finding, check

_MANY_CALLS = 1000


def findings(path: Path) -> Iterator[Finding]:
    book = read_book(path)
    links = [call.link for text in book.formulas.values() for call in calls(text)]
    yield _link_finding(path, [link for link in links if link])
    yield check(
        len(links) < _MANY_CALLS,
        f"it makes {len(links):,} calls",
        f"it makes {len(links):,} separate calls, which is slow",
        "give one formula whole columns, or use TERM_SHEET on the table",
    )
    feeds = faulty_feeds(book, book.formulas)
    if not feeds:
        yield Finding("no empty or error cell feeds a formula")
    for feed in feeds:
        mend = "mend that cell first" if feed.error else "fill it in, or it may be taken as 0"
        yield Finding(feed.described(), mend)


def _link_finding(path: Path, links: list[str]) -> Finding:
    """Excel stores every call to an add-in with a link. Only where it leads can be wrong."""
    if path.suffix.lower() == ".ods":
        return Finding("its formulas are in Calc's own form")
    targets, has_excel = linked_files(path), excel_places.system() in ("win32", "darwin")
    # With no Excel here, Calc takes any link for its own extension.
    good = {
        link
        for link, places in targets.items()
        if not has_excel or any(_is_installed(place, path) for place in places)
    }
    foreign = sum(link not in good for link in links)
    return check(
        not foreign,
        "every formula finds the add-in on this machine",
        f"{foreign:,} formulas are linked to an add-in on another machine",
        "open it, choose Relink formulas if they show #NAME?, and save it",
    )


def _is_installed(target: str, workbook: Path) -> bool:
    """A target is a whole path, one with no drive, or one from the workbook's folder."""
    if target.lower() == START_UP + FILE_NAME:
        return True
    target = re.sub(r"^file:(///(?=[A-Za-z]:|\\\\)|//(?=/))", "", target)
    found = ntpath.normpath(ntpath.join(str(workbook.resolve().parent), target))
    return found.lower() == ntpath.normpath(str(excel_places.places().add_in)).lower()
