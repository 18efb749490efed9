"""What the readers of one note share."""

from dataclasses import dataclass, field
from datetime import date

from addin.importing.amounts import Amounts
from addin.importing.conditions import Conditions
from addin.importing.findings import Findings, Source
from addin.importing.levels import Levels
from addin.importing.passages import Text
from addin.importing.schedules import Schedules
from addin.importing.underlyings import Underlying


@dataclass
class NoteReading:
    text: Text
    findings: Findings
    schedules: Schedules
    assets: list[Underlying]
    # Each way of taking several underlyings that a clause implies, with its first words.
    performances: dict[str, Source] = field(default_factory=dict)
    # By the day of payment, the row of `observations`.
    rows: dict[date, dict[str, float | date]] = field(default_factory=dict)
    # The features that a reader has taken or asked about.
    features: set[str] = field(default_factory=set)
    # The listed days that a clause leaves out of a call.
    excepted: set[date] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.levels = Levels(self.text, self.assets, self.schedules, self.findings)
        self.amounts = Amounts(self.text, self.schedules, self.levels, self.findings)
        self.conditions = Conditions(self.text, self.amounts, self.assets)

    def imply(self, performances: set[str], source: Source) -> None:
        for performance in sorted(performances):
            self.performances.setdefault(performance, source)
