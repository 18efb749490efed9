"""Documents in each kind of file, from one markup.

`Label :: words` is a term, `| a | b |` is a row of a table, and any other line is a paragraph.
In a cell, `¶` parts two paragraphs.
"""

import csv
from html import escape
from itertools import groupby

from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph, SimpleDocTemplate, Table

from addin import import_terms

KINDS = "html", "pdf", "txt", "csv"


def blocks(markup):
    """Each a kind of line, with its rows of cells."""

    def kind(line):
        return "table" if line.startswith("|") else "terms" if " :: " in line else "prose"

    for name, lines in groupby(filter(None, markup.strip().splitlines()), kind):
        parts = (line[1:-1].split("|") if name == "table" else line.split(" :: ") for line in lines)
        yield name, [[cell.strip() for cell in cells] for cells in parts]


def as_html(markup):
    def paragraphs(cell):
        marked = "".join(f"<p>{escape(part)}</p>" for part in cell.split(" ¶ "))
        return marked.replace("[picture]", '<img src="formula.png">')

    def table(rows):
        lines = ("".join(f"<td>{paragraphs(cell)}</td>" for cell in row) for row in rows)
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"

    parts = (
        "".join(paragraphs(row[0]) for row in rows) if name == "prose" else table(rows)
        for name, rows in blocks(markup)
    )
    return f'<html><meta charset="utf-8"><body>{"".join(parts)}</body></html>'


def write_pdf(markup, path, **settings):
    style, story = ParagraphStyle("plain", fontSize=8.5, leading=10.5, spaceAfter=7), []
    for name, rows in blocks(markup):
        cells = [
            [[Paragraph(escape(part), style) for part in cell.split(" ¶ ")] for cell in row]
            for row in rows
        ]
        width = max(map(len, rows))
        widths = [135, *[360 / (width - 1)] * (width - 1)] if name == "terms" else 495 / width
        if name == "prose":
            story += [row[0][0] for row in cells]
        else:
            looks = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("BOTTOMPADDING", (0, 0), (-1, -1), 6)]
            story.append(Table(cells, widths, style=looks, repeatRows=name == "table"))

    def footer(canvas, document):
        canvas.drawString(50, 30, f"Pricing supplement, page {document.page}")

    margins = {"leftMargin": 44, "rightMargin": 44}
    document = SimpleDocTemplate(str(path), pagesize=A4, **margins, **settings)
    document.build(story, onFirstPage=footer, onLaterPages=footer)


def written(markup, folder, kind="html"):
    path = folder / f"document.{kind}"
    rows = [[c.replace(" ¶ ", "\n") for c in row] for _, own in blocks(markup) for row in own]
    if kind == "pdf":
        write_pdf(markup, path)
    elif kind == "csv":
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        path.write_text(
            as_html(markup) if kind == "html" else "\n".join(map("\t".join, rows)), "utf-8"
        )
    return path


def drafted(markup, folder, kind="html"):
    return import_terms(written(markup, folder, kind))


def questions(draft):
    return [row[1] for row in draft if row[0] == "Open question"]


def terms(draft):
    """By label, as text, with bars between cells and semicolons between rows."""
    found, label = {}, None
    for row in draft:
        label = row[0] or label
        cells = ["" if cell is None else str(cell) for cell in row[1:]]
        line = "|".join(c for c in cells if not c.startswith(("[p. ", "[note]"))).rstrip("|")
        found[label] = "; ".join(filter(None, (found.get(label), line)))
    return {label: text for label, text in found.items() if text}
