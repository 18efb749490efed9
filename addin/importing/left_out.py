"""What desks leave out of a price. A draft lists it, and does not ask."""

import re

from addin.importing.findings import Findings
from addin.importing.passages import Passage, Text

_LEFT_OUT = {
    "a change of control": r"change (of|in) control",
    "a tax call": r"tax (call|redemption|event)|redemption for tax|rede\w+ .{0,60}\btax",
    "market disruption": r"market disruption|disrupted day|disruption event",
    "adjustments of an underlying": (
        r"anti ?dilution|adjustment (event|factor)|(price|share) multiplier|^adjustments"
        r"|corporate (event|action)"
    ),
    "an extraordinary early end": (
        r"extraordinary (early )?(event|termination|redemption)|illegality"
        r"|regulatory (event|call)|change in law"
    ),
    "an equity clawback": r"claw ?back|equity (offering|proceeds)",
    "a special mandatory redemption": r"special mandatory redemption",
    "a clean-up call": r"clean ?up",
}


def is_left_out(passage: Passage) -> bool:
    return any(re.search(p, name) for p in _LEFT_OUT.values() for name in passage.names)


def list_left_out(text: Text, findings: Findings) -> None:
    for passage in text.terms:
        said = f"{' '.join(passage.names)} : {passage.text}"
        is_none = re.match(r"not applicable|none|n/a|no\b", passage.text)
        for name, pattern in () if is_none else _LEFT_OUT.items():
            if name not in findings.left_out and re.search(pattern, said):
                cited = next((s for s in passage.sentences if re.search(pattern, s.text)), None)
                findings.left_out[name] = cited or passage
