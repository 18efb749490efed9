"""What `doctor FILE` finds in a workbook."""

from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.external_link import external

from addin.install import excel_places, workbook

TAIL = "100,90,0.1,0,0.25"
INSTALLED = r"C:\Users\me\AppData\Roaming\Microsoft\Excel\XLSTART\xlcredit.xlam"
_TYPES = "http://schemas.microsoft.com/office/2006/relationships/xlExternalLinkPath"


def faults(path):
    return [finding.subject for finding in workbook.findings(path) if finding.mend]


@pytest.mark.parametrize(
    ("target", "is_here"),
    [
        (f"file:///{INSTALLED}", True),
        (f"file:///{INSTALLED.lower()}".replace("\\", "/"), True),
        ("startup:xlcredit.xlam", True),
        (f"file:///{INSTALLED}".replace("\\me\\", "\\you\\"), False),
        ("xlcredit.xlam", False),
    ],
)
def test_a_link_is_a_fault_only_if_it_leads_elsewhere(tmp_path, monkeypatch, target, is_here):
    monkeypatch.setattr(excel_places, "system", lambda: "win32")
    monkeypatch.setattr(
        excel_places, "places", lambda: excel_places.Places(Path(INSTALLED), Path())
    )
    book, link = openpyxl.Workbook(), external.ExternalLink(external.ExternalBook(id="rId1"))
    kind = f"{_TYPES}/xlStartup" if target.startswith("startup:") else f"{_TYPES}/xlPath"
    link.file_link = Relationship(
        Type=kind, Target=target.removeprefix("startup:"), TargetMode="External"
    )
    book._external_links.append(link)
    book.active.append(["=[1]!TERM_SHEET(B1:C9)"])
    book.save(tmp_path / "book.xlsx")
    expected = [] if is_here else ["1 formulas are linked to an add-in on another machine"]
    assert faults(tmp_path / "book.xlsx") == expected


def test_too_many_calls_and_links_that_lead_nowhere(tmp_path):
    book = openpyxl.Workbook()
    for link in ["[1]!", "_xludf."] + [""] * 998:
        book.active.append([f"={link}TERM_SHEET(B1:C9)"])
    book.save(tmp_path / "book.xlsx")
    linked, slow = faults(tmp_path / "book.xlsx")
    assert (linked[:10], "1,000 separate calls" in slow) == ("2 formulas", True)


@pytest.mark.parametrize(
    ("formula", "found"),
    [
        (f"VULN_CALL_VDB(A1,40,3,0.05,A9,{TAIL})", "Deal!A9 is empty, and feeds vol of"),
        (f"VULN_CALL_VDB(A1,40,3,'My quotes'!$B$2/100,0.3,{TAIL})", "My quotes!B2 is empty"),
        (f"2*vuln_call_vdb(A1:A3,40,3,0.05,0.3,{TAIL})", "Deal!A2 is empty, and feeds spot"),
        (f"VULN_CALL_VDB(A1,40,3,0.05,sigma,{TAIL})", "My quotes!B3 is empty"),
        ("TERM_SHEET(C1:D9)", "My quotes!B4 is empty, and feeds terms"),
        ("TERM_SHEET(E:F)", "My quotes!B5 holds #N/A, and feeds terms"),
        ("TERM_SHEET(Trades[#All])", "Deal!K3 holds #DIV/0!"),
        (f"VULN_CALL_VDB(A1,40,3,0.05,0.3,{TAIL},A9,A8:B9)", None),
        (f'VULN_CALL_VDB(A1,40,3,0.05,IF(A9="",0.3,A9),{TAIL},"A9, B9")', None),
        (f"VULN_CALL_VDB(A1,40,3,0.05,IFERROR(F1,0.3),{TAIL})", None),
        ("TERM_SHEET(G1:H9)+A9+MY_TERM_SHEET(F1)", None),
    ],
)
def test_each_empty_or_error_cell_that_feeds_a_formula_is_named(tmp_path, formula, found):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        deal, quotes = book.add_worksheet("Deal"), book.add_worksheet("My quotes")
        book.define_name("sigma", "='My quotes'!$B$3")
        deal.write_column("A1", [50, None, 60])
        deal.write_formula("D1", "='My quotes'!B4", None, 0)
        deal.write_formula("F1", "='My quotes'!B5*2", None, "#N/A")
        quotes.write_formula("B5", "=NA()", None, "#N/A")
        deal.write_formula("H1", '=IF(ISBLANK(A9),"",A9)', None, "")
        deal.add_table("J1:K3", {"name": "Trades"})
        deal.write_formula("K3", "=1/0", None, "#DIV/0!")
        deal.write_formula("M1", f"={formula}")
    named = faults(tmp_path / "book.xlsx")
    assert [found in fault and fault.endswith("in Deal!M1") for fault in named] == [True] * bool(
        found
    )
