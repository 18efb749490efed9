"""What a document says, in the pieces that its readers claim."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

from addin.importing.spelling import Spelling


class Zone(Enum):
    TERMS = "terms"
    EXAMPLES = "examples"
    COMMENTARY = "commentary"


@dataclass(eq=False)
class Sentence:
    """`words` are the document's, and `text` the same in the readers' spelling."""

    words: str
    text: str
    page: int
    is_claimed: bool = False


@dataclass(eq=False)
class Passage:
    """A label with what it says, a heading with its paragraph, or a paragraph alone."""

    label: str
    # The label in the readers' spelling. "Interest Barrier/Trigger Value" has two.
    names: tuple[str, ...]
    sentences: list[Sentence]
    page: int
    zone: Zone
    # Whether it stands as a term, with its label beside it.
    is_term: bool = False
    # The cells beside the label, where there are several.
    columns: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ; ".join(sentence.text for sentence in self.sentences)

    @property
    def words(self) -> str:
        said = " ".join(sentence.words for sentence in self.sentences)
        return f"{self.label.rstrip(':')}: {said}" if self.label else said

    def is_named(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, name) for name in self.names)

    def claim(self) -> None:
        for sentence in self.sentences:
            sentence.is_claimed = True


@dataclass(eq=False)
class Column:
    heading: Sentence
    names: tuple[str, ...]
    cells: list[Sentence]
    is_claimed: bool = False

    @property
    def page(self) -> int:
        return self.heading.page

    @property
    def words(self) -> str:
        return f"{self.heading.words}: {'; '.join(cell.words for cell in self.cells if cell.words)}"

    def is_named(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, name) for name in self.names)


@dataclass(eq=False)
class Table:
    columns: list[Column]
    zone: Zone
    # What stands just above it, and its footnotes.
    caption: Passage | None = None
    notes: list[Sentence] = field(default_factory=list)

    def column(self, pattern: str) -> Column | None:
        return next((column for column in self.columns if column.is_named(pattern)), None)


@dataclass
class Text:
    """A whole document, or one tranche of it."""

    spell: Spelling
    passages: list[Passage] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)

    @property
    def terms(self) -> list[Passage]:
        return [passage for passage in self.passages if passage.zone is Zone.TERMS]

    def named(self, pattern: str) -> list[Passage]:
        """Those that stand as terms come first."""
        found = [p for p in self.terms if p.sentences and p.is_named(pattern)]
        return sorted(found, key=lambda passage: not passage.is_term)

    def sentences(self, pattern: str) -> Iterator[tuple[Passage, Sentence]]:
        for passage in self.terms:
            yield from ((passage, s) for s in passage.sentences if re.search(pattern, s.text))

    def term_tables(self) -> list[Table]:
        return [table for table in self.tables if table.zone is not Zone.EXAMPLES]


def names_of(label: str) -> tuple[str, ...]:
    """Without numbering, asides and footnotes. `label` is in the readers' spelling."""
    label = re.sub(
        r"^(\(?[a-z\d]{1,4}[.)] )+|^(key|summary) (\w+ )?terms( \(continued\))? ", "", label
    )
    label = re.sub(r"\([^)]*\)?|[*:#]|(?<=[a-z:* ])\d(,\d)*:?$|[\d.]*%.*", " ", label)
    label = re.sub(r"^ri | for (the|each) underlying\b", "", label)
    names = [" ".join(name.split()) for name in label.split("/")]
    both = re.split(" (?:&|and) ", names[0])
    if len(both) == 2 and all(
        re.search(r"(date|amount|premium|rate|coupon|barrier|level|threshold|value|price)s?$", n)
        for n in both
    ):
        names += both
    # "Pricing / Trade Date" shares its last word.
    last = names[-1].rpartition(" ")[2]
    shared = [
        f"{name} {last}" for name in names[:-1] if last in ("date", "dates") and last not in name
    ]
    return tuple(name.removeprefix("the ") for name in (*names, *shared) if name)
