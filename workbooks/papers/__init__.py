"""papers.xlsx: each paper's tables beside live formulas, and its main figures."""

from typing import Any

from workbooks.papers import belhaj, inglis, tian, wang, wu


def build(book: Any) -> None:
    for paper in (inglis, tian, wu, wang, belhaj):
        paper.build(book)
