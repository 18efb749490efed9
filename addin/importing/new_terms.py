"""Tell a sentence that adds a term from one that says the known terms again.

Those that only restate or define use few verbs, so any other verb is a reason to ask.
"""

import re

from addin.importing.tokens import without_asides

_PLAIN_VERBS = frozenset(
    re.findall(
        r"\w+",
        """
        a an the that this those these no none its our your their one each any all such both either
        in on at to for of by as from with within under above below at between after before due
        until
        be been being have has had do and or if than when only there same other neither still
        equal less greater lower higher more zero positive negative up approximately about worth
        pay paid payable repay repaid receive received made make owed owe entitled deliver delivered
        provide provided offer offered issue issued sold sell purchase purchased hold held settle
        settled call called callable redeem redeemed redeemable mature elect choose exercise cease
        expire terminate terminated cancelled outstanding accrue accrued bear earn forgo continue
        lose lost suffer incur exposed participate benefit limit limited reflect represent result
        mean depend based linked subject calculated computed determined determine measured observed
        fixed set specified described defined listed shown indicated stated expressed referred refer
        referenced deemed considered treated published quoted rounded postponed postpone adjusted
        scheduled expected occur apply applicable apply applied give given notify notified state
        used taken guaranteed guarantee unsecured unsubordinated senior designed willing able likely
        possible intended required necessary available met satisfied comprised composed consist
        include included excluded exceed correspond relate related denominated irrevocable final
        registered traded trade read find found accessed insured secured governed rated conditional
        contingent dependent independent fluctuate differ different vary affect affected substantial
        significant unpaid recovered compounded initiated effective open closed act acting
        realized realised generate compensate reinvest obligated obliged permitted assumed construed
        interpreted disclosed confirmed announced reported displayed obtained maintained sponsored
        identified designated established evidenced represented acquired credited unable uncertain
        suitable appropriate known aware meant returned
        begin end exclude
        obtain get proportionate proportional two three four five six nine twelve
        """,
    )
)
_PREDICATE = re.compile(
    r"\b(?:will|shall|may|can|must|is|are|gets?) (?:(?:not|also|then|be|never|always|again|still"
    r"|therefore|however,?|\w+ly) )*(?!extend to, but)([a-z]+)\b"
)
_OF_THE_TRADE = re.compile(
    r"\b(coupons?|interest|payments?|principal|loss(es)?|gains?|barriers?|levels?|underl\w+|notes?"
    r"|securit\w+|products?|bonds?|maturity|dividends?|returns?|amounts?|basket|strike)\b"
)
_OF_THE_LAW = re.compile(
    r"prospectus|supplement|\bacts?\b|regulat|authorit|\blaws?\b|\brisks?\b|advis|\btax|\blisting"
    r"|document|information|sustainab|deposits?\b|postpone|disrupt|business day|\bsuccessor"
)
# Whatever else the sentence says.
_NEW_TERM = re.compile(
    r"\b(doubled?|tripled?|halved|lapses?|add up to|target (redemption|coupon)|amortiz\w+ (amount"
    r"|schedule)|sinking fund|(half|third|quarter|part) of the principal is|in kind|in additional"
    r"|(may|can) (defer|extend|switch)|deferral|convertible into|exchangeable (into|for)"
    r"|(consumer price|inflation) (index|rate)|dividends [\w ]* (passed|paid) (on|through|to hold)"
    r"|(coupon|interest rate) (\w+ ){0,3}(adjust|increas|step)\w*\b.*\b(if|upon|rating)"
    r"|(payment|amount) [\w ]{0,30}converted into .* exchange rate"
    r"|(final|initial) (\w+ )?(level|value|price) (is|will be) the (\w+ )?(average|highest"
    r"|lowest))\b"
)
_DENIED = re.compile(r"\b(no|not|none|nor|neither|without|n/a)\b")
_A_KNOWN_CONDITION = re.compile(
    r"\b(if|unless|should)\b.*(level|value|price|return|call|rede|barrier|threshold|event|day|date"
    r"|ind(ex|ices)|underl|sold|sell|default|pa(id|yable)|otherwise|so\b|ever\b|any)"
)


def is_a_new_term(text: str) -> bool:
    """Unless it is denied nearby, by a whole word."""
    return any(
        not any(
            found.start() - 40 <= no.start() < found.end() + 18 for no in _DENIED.finditer(text)
        )
        for found in _NEW_TERM.finditer(text)
    )


def has_a_new_verb(text: str) -> bool:
    """Or a condition that is on neither a level, a call nor a day."""
    text = without_asides(text)
    if _OF_THE_LAW.search(text) or not _OF_THE_TRADE.search(text):
        return False
    is_odd = re.search(r"\b(if|unless)\b", text) and not _A_KNOWN_CONDITION.search(text)
    return bool(is_odd) or any(
        verb not in _PLAIN_VERBS and not _OF_THE_TRADE.fullmatch(verb)
        for verb in _PREDICATE.findall(text)
    )
