"""Account for the text: what may change the price, and no reader took, is an open question."""

import re
from collections.abc import Iterable, Iterator

from addin.importing.coupons import MEMORY
from addin.importing.early_ends import AUTOCALL, EXTRAORDINARY
from addin.importing.findings import Findings, Source, Unsettled
from addin.importing.passages import Passage, Sentence, Text, Zone
from addin.importing.spelling import figures_in
from addin.importing.tokens import without_asides
from addin.importing.vocabulary import FINAL, INITIAL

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
# Products outside the formulas, wherever the terms name them.
_OUTSIDE = {
    "a lock-in": r"\block(ed|s)? in\b",
    "a drop-back": r"\bdrop ?back",
    "a rescue by the best performer": r"\bone star|\brescue|\bstar effect",
    "the credit of others": r"\bcredit (event|linked)|reference (entity|entities|obligation|bond)",
    "a write-down": r"\bwrite down|\bwritten down|contingent convertible|\btier 1\b",
    "no maturity": r"\bperpetual|\bundated\b|\bopen end",
    "a coupon that accrues day by day in a range": (
        r"range accrual|accrual (factor|barrier|range|condition)|accrual days"
    ),
    "an underlying that is a bond or a fund of credits": (
        r"\b(bond|treasury|high yield|loan|credit)( \w+){0,2} (etf|fund|futures)\b"
    ),
    "a deduction from the index": r"\bdecrement|daily deduction|synthetic dividend",
    "a return in another currency": (
        r"currency adjusted|\bcomposite\b(?! (index|stock|price index))|dual currency"
        r"|\bfx (return|performance)"
    ),
    "a barrier that changes": (
        r"(barrier|threshold|protection|buffer)[\w ]{0,30}(no longer appl|ceases? to|disappear"
        r"|is reset|be reset|be removed)"
    ),
    "a right to extend it": r"\bextendible|\bmay extend the maturity",
    "a right of the holder to end it": (
        r"\b(holders?|investors?|you) (may|can|ha\w+ the right to) (\w+ ){0,4}(require|put"
        r"|convert|redeem|exchange) |put option(?! \w+ (component|premium))(?!.*deposit)"
        r"|survivor's option"
    ),
    "a ranking of the underlyings": r"\brainbow|second (best|worst)|\bhimalaya|\bcliquet",
}
_INPUTS = {
    "autocall": "autocall|observations",
    "call": r"\bcall|_call|observations",
    "coupon": "coupon|observations",
    "watch": "knock_in_watch",
    "average": "initial_dates|final_dates",
    "several": "underlyings|spot_2",
    "a deduction from the index": "decrement",
    "a coupon that accrues day by day in a range": "lower|upper",
}
_HARMLESS = re.compile(
    r".*\b(issuer|guarant\w+|agents?|dealers?|underwrit\w+|managers?|book ?run\w+|trustee|listing"
    r"|listed|cusip|isin|valor\w*"
    r"|code|wkn|symbol|ratings?|law|jurisdiction|clearing|form|format|status|ranking|seniority"
    r"|tax\w*|erisa|fdic"
    r"|selling|distribut\w+|proceeds|commissions?|discount|conflicts?|offering|public|aggregate"
    r"|size|total|denominations?"
    r"|minimum (?:\w+ )?(?:investment|purchase|lot|size|trad\w+|transfer\w*|subscription)|trading"
    r"|business days?|currency|record|documentation"
    r"|disrupt\w+|postponement|adjustments?|events? of default|acceleration|defeasance|overdue"
    r"|sponsor|exchanges?|secondary|market"
    r"|estimated|risks?|investors?|warning|authority|manufacturer|cent(?:re|er)s?|purchase|fees"
    r"|charges|supplement\w*|prospectus"
    r"|fractional|quot\w+|depositary|custody|supervision|notices?|publication|liquidity"
    r"|volatility|calculations|benchmark|yield|use of|bond ?floor|day count)\b.*"
    r"|(?:original )?issue price|per \w+|type|product(?: name| type)?|title.*|securities|spread.*"
    r"|price|company"
    r"|(?:stated )?(?:principal|face|nominal|notional) (?:amount|value)(?: offered)?|amount"
)
_ABOUT_A_TERM = re.compile(
    r"barrier|threshold|trigger|buffer|strike|coupon|\bcap(ped)?\b|participation|leverage|gearing"
    r"|premium|bonus"
    r"|rebate|\bfloor|maximum|minimum|protect|upside|downside|\breturn\b|\bcall|redemption"
    r"|at maturity|interest (rate|payment)"
    r"|(initial|starting|final|ending) (\w+ )?(level|value|price)|\bfee\b"
)
_PAYS = re.compile(
    r"\b(pay|pays|paid|payable|payment|repa\w+|receives?|rede\w+|call(ed|able)?|coupons?"
    r"|deliver\w*|convert\w*|deduct\w*|terminat\w+)\b"
)
_TESTS_A_LEVEL = re.compile(
    r"\b(if|when|unless|once|should|in the event|provided|for (each|every) day)\b.*\b(above|below"
    r"|than|exceeds?|reach\w*|touch\w*|breach\w*|falls?|rises?)\b"
)
_CHANGES_A_TERM = re.compile(
    r"\b(will|shall|may|can|is|are) (also |then |be |instead |additionally )*(convert|reset|reduc"
    r"|increas|doubl|halv|deduct|multipl|capp|lower(ed)|rais|observ|monitor|averag|step|defer"
    r"|cancel"
    r"|replac|adjusted (up|down))|\b(also|instead|additionally) (be )?(receive|pa[yi])"
    r"|\b(may|can) (be )?(redeem|call)|\b(additional|extra|bonus|special) (coupon|payment|amount)"
)
_OF_NO_PRICE = re.compile(
    rf"{EXTRAORDINARY.pattern}|postpone|adjustment|estimated (initial )?value|commission"
    r"|underwrit|structuring|concession|offering price|price to (the )?public"
    r"|secondary market|issue price|proceeds|hedg|dealer|aggregate|fraction|round(ed|ing)"
    r"|minimum (denomination|purchase|investment)"
    r"|multiples? (of|thereof)|record date|registration|withhold|for example|hypothetical"
    r"|dividend|credit risk|creditworth|default"
    r"|not a (\w+ ){0,3}day|bail in|resolution|insolven|selling"
    r"|\bfees? (and|of|paid|to)\b(?!.*deduct)"
)
RESTATES = re.compile(
    r"for (each|every) 1%|^if [\w ]{0,40}\bcall(ed)?\b[\w ]{0,40},"
    r"|\b(lose|loss|possibly nothing|limit your|as early as|limited to the sum|losing|lost"
    r"|at risk|exposed|exposure|(significantly|substantially) less"
    r"|less than (the |your |its )?(\w+ )?(principal|face|amount you|\$)"
    r"|could be zero|may be zero|worthless|no (further|other|additional) (\w+ )?(payments?"
    r"|amounts?|coupons?)|not participate|cease to|willing|designed for|seek"
    r"|(not|no) (\w+ ){0,3}(receive|pay|paid|payments?|bear|subject|guarantee\w*|redeem\w*"
    r"|entitled)|will (only )?depend|the coupon is paid( out)? (at|on) [\w ]*$"
    r"|may (receive|obtain)|receive the (final |fixed |contingent )*coupon( payment)?(, if \w+)?$"
    r"|may be (lower|less)|as (set forth|set out|specified|described|defined)|see\b)"
)
# A term that only names a figure is accounted for by a draft that has that figure, as one of these.
_NAMED_FIGURES = (
    (r"participation|leverage|gearing|multiplier", ("participation", "downside_gearing", "payoff")),
    (r"\bcap|maximum", ("cap", "digital", "payoff")),
    (
        r"buffer|threshold|barrier|trigger|strike|protection|minimum",
        ("knock_in", "buffer", "put_strike", "guarantee", "payoff"),
    ),
)


def is_left_out(passage: Passage) -> bool:
    return any(re.search(p, name) for p in _LEFT_OUT.values() for name in passage.names)


def features_of(inputs: Iterable[str]) -> set[str]:
    """Those that rows with these labels give."""
    labels = " ".join(inputs)
    return {feature for feature, pattern in _INPUTS.items() if re.search(pattern, labels)}


def list_left_out(text: Text, findings: Findings) -> None:
    for passage in text.terms:
        said = f"{' '.join(passage.names)} : {passage.text}"
        is_none = re.match(r"not applicable|none|n/a|no\b", passage.text)
        for name, pattern in () if is_none else _LEFT_OUT.items():
            if name not in findings.left_out and re.search(pattern, said):
                cited = next((s for s in passage.sentences if re.search(pattern, s.text)), None)
                findings.left_out[name] = cited or passage


def ask_about_the_rest(text: Text, findings: Findings, features: set[str]) -> None:
    """`features` has "unsettled" if a reader stopped short, so that its figures are not known."""
    for question in _questions(text, findings, features):
        findings.ask(question)


def _questions(text: Text, findings: Findings, features: set[str]) -> Iterator[Unsettled]:
    is_whole = "unsettled" not in features
    features = features | (
        features_of(findings.terms) & {"watch", "average"} if is_whole else {"watch", "average"}
    )
    passages = text.terms
    last = max(
        (n for n, p in enumerate(passages) if any(s.is_claimed for s in p.sentences)), default=0
    )
    for number, passage in enumerate(passages):
        is_harmless = passage.is_term and _is_harmless(passage)
        is_far = number > last and passage.page > passages[last].page + 2
        if is_far or (
            is_harmless and not any(_TESTS_A_LEVEL.search(s.text) for s in passage.sentences[:3])
        ):
            if not is_far and passage.is_named("title.*|product.*|type|securities"):
                yield from _outside(passage, passage.sentences[:1], features)
            continue
        said = [
            s
            for s in passage.sentences
            if not _OF_NO_PRICE.search(without_asides(s.text)) or s.is_claimed
        ]
        yield from _outside(passage, said, features)
        is_among_terms = (
            not passage.label
            and 0 < number < last
            and passages[number - 1].is_term
            and any(s.is_claimed for s in passages[number - 1].sentences)
        )
        if is_whole and (
            why := _unread(passage, said, findings, is_harmless, passage.is_term or is_among_terms)
        ):
            yield why
    for table in text.tables if is_whole else ():
        is_read = any(column.is_claimed for column in table.columns)
        for column in table.columns if table.zone is Zone.TERMS else ():
            figures = [f for cell in column.cells for f in figures_in(cell.text) if f.unit]
            is_known = bool(figures) and all(map(findings.accounts_for, figures))
            is_dated = column.is_named(r".*(call|redemption|coupon|observation|averaging).* dates?")
            is_a_term = is_read and figures and _ABOUT_A_TERM.search(column.heading.text)
            if not column.is_claimed and not is_known and (is_a_term or is_dated):
                yield Unsettled("This column may change the price, and was not understood.", column)


def _is_harmless(passage: Passage) -> bool:
    is_a_right = passage.is_named(r".*\b(call|redemption|put|option|barrier|coupon|fee)\b.*")
    return is_left_out(passage) or (
        any(map(_HARMLESS.fullmatch, passage.names))
        and not (is_a_right and not passage.is_named(".*(risk|fee|overdue|day count).*"))
    )


def _outside(passage: Passage, said: list[Sentence], features: set[str]) -> Iterator[Unsettled]:
    label = " ".join(passage.names)
    if re.match(r"not applicable|none\b|n/a|no\b", passage.text):
        return
    said = [sentence for sentence in said if not sentence.text.endswith(": not applicable")]
    missing = {
        "an autocall": "autocall" not in features and AUTOCALL.pattern,
        "a call": not features & {"call", "autocall"}
        and r"(?<!non )\bcallable\b|issuer call|call (feature|right|option)",
        "a coupon": "coupon" not in features
        and r"\b(contingent|conditional|fixed) (coupon|interest)",
        "a barrier that is watched": "watch" not in features
        and passage.is_named(
            r"(?!.*(coupon|call|interest)).*(barrier|knock in|threshold|trigger|monitoring).*"
        )
        and r"continuous|\bdaily\b|intra ?day|american\b(?! dep)|at any time"
        r"|on (any|each|every) (\w+ ){0,2}(trading|business) day",
        "an average": "average" not in features
        and passage.is_named(rf"{INITIAL}|{FINAL}|.*(averaging|lookback|asian).*")
        and r"(?<!weighted )\baverag|\blookback|\basian\b",
        "a memory": "coupon" not in features and MEMORY.pattern,
        "several underlyings": "several" not in features
        and r"\b(worst|least|lesser|lowest|best) perform|\b(worst|best) of\b(?! the| \()",
    }
    sources: list[tuple[Source, str]] = [(passage, label), *((s, s.text) for s in said)]
    for source, words in sources:
        if re.search(r"\b(not?|unlike|neither)\b[\w ]{0,40}(call|coupon|interest|rede|put)", words):
            continue
        for what, pattern in _OUTSIDE.items():
            if what not in features and re.search(pattern, words):
                yield Unsettled(f"It has {what}, which the draft does not price.", source)
        for what, cue in missing.items():
            if cue and re.search(cue, words):
                yield Unsettled(f"It speaks of {what}, whose terms were not understood.", source)


def _unread(
    passage: Passage, said: list[Sentence], findings: Findings, is_harmless: bool, is_strict: bool
) -> Unsettled | None:
    label = " ".join(passage.names)
    for sentence in said:
        text, is_first = sentence.text, sentence is passage.sentences[0] and passage.is_term
        figures = [figure for figure in figures_in(text) if figure.unit in ("$", "%")]
        odd = [figure for figure in figures if not findings.accounts_for(figure)]
        is_about = (
            _ABOUT_A_TERM.search(text) or _PAYS.search(text) or (is_first and not is_harmless)
        )
        if odd and is_about and (len(text) > 25 or is_first):
            figure = text[odd[0].start : odd[0].end].rstrip(".")
            return Unsettled(
                f"The draft's terms do not account for its {figure}.",
                passage if is_first else sentence,
            )
        if sentence.is_claimed or RESTATES.search(text):
            continue
        is_rule = _TESTS_A_LEVEL.search(
            re.sub(r"(provisions|table|forth|described) (above|below)", "", text)
        ) and (_PAYS.search(text) or _ABOUT_A_TERM.search(text))
        is_change = (
            _CHANGES_A_TERM.search(text)
            and not without_asides(text).endswith(":")
            and _ABOUT_A_TERM.search(f"{label * is_first} {text}")
        )
        is_untouched = is_first and not any(each.is_claimed for each in passage.sentences)
        is_figure = (
            is_untouched
            and _ABOUT_A_TERM.search(label)
            and not is_harmless
            and not _is_known(passage, findings)
        )
        if (is_strict and (is_rule or (is_change and not is_harmless))) or is_figure:
            return Unsettled(
                "This may change the price, and was not understood.",
                passage if is_first else sentence,
            )
    return None


def _is_known(passage: Passage, findings: Findings) -> bool:
    text, label = passage.sentences[0].text, " ".join(passage.names)
    if re.match(r"(not applicable|none|n/a|no)\b", text) or label.startswith("no "):
        return True
    if not re.search(r"\d", text):
        # Words alone define a term that some other sentence would have to use.
        return not re.match(r"applicable|yes", text)
    figures = [figure for figure in figures_in(text) if figure.unit]
    inputs = next((names for pattern, names in _NAMED_FIGURES if re.search(pattern, label)), ())
    has_input = any(name in findings.terms for name in inputs)
    return bool(figures) and has_input and all(map(findings.accounts_for, figures))
