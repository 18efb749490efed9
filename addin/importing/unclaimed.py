"""Account for the text: what may change the price, and no reader took, is an open question."""

import re
from collections.abc import Iterator

from addin.importing.features import features_of, missing_features
from addin.importing.findings import Findings, Unsettled
from addin.importing.left_out import EXTRAORDINARY, is_left_out
from addin.importing.new_terms import has_a_new_verb, is_a_new_term
from addin.importing.passages import Passage, Sentence, Text, Zone
from addin.importing.qualifiers import is_qualified
from addin.importing.spelling import figures_in
from addin.importing.tokens import POINTER, without_asides

_NOT_UNDERSTOOD = "This may change the price, and was not understood."
# So large an amount is the size of the issue.
_WHOLE_ISSUE = 100_000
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
    r"|volatility|calculations|benchmark|re ?offer|mid ?swaps?|yield|use of|bond ?floor|day count"
    r"|calculation method)\b.*"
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
    r"\b(if|when|unless|once|should|in the event|provided that|for (each|every) day)\b.*\b(above"
    r"|below"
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
CONCLUDES = re.compile(r"(because|as a result)\b.*\b(maximum|limit\w*|caps?|effectively)\b")
RESTATES = re.compile(
    rf"^{CONCLUDES.pattern}|^accordingly, .* only if|"
    r"for (each|every) 1%|^if [\w ]{0,40}\bcall(ed)?\b[\w ]{0,40},"
    r"|\b(lose|(?<!maximum )loss|possibly nothing|limit your|as early as"
    r"|limited to the (sum|applicable)|effective(ly| cap)|losing|lost"
    r"|your (\w+ )?return|return on (your|the) \w+ will|provides? you an? [\w -]{0,30}return"
    r"|at risk|exposed|exposure|(significantly|substantially) less"
    r"|less than (the |your |its )?(\w+ )?(principal|face|notional|nominal|amount you|\$)"
    r"|could be zero|may be zero|worthless|no (further|other|additional) (\w+ )?(payments?"
    r"|amounts?|coupons?)|not participate|cease to|willing|designed for|seek"
    r"|(not|no) (\w+ ){0,3}(receive|pay|paid|payments?|bear|subject|guarantee\w*|redeem\w*"
    r"|entitled)|will (only )?depend|the coupon is paid( out)? (at|on) [\w ]*$"
    r"|may (receive|obtain)|receive the (final |fixed |contingent )*coupon( payment)?(, if \w+)?$"
    r"|observed [\w ]* only on the final \w+ date|may be (lower|less)"
    r"|as (set forth|set out|specified|described|defined)|see\b)"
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
        near = passage.sentences[:6] if is_harmless or not passage.is_term else passage.sentences
        news = [s for s in near if not s.is_claimed and is_a_new_term(s.text)]
        if news and not (is_far or is_left_out(passage) or features & {"unsettled"}):
            yield Unsettled(_NOT_UNDERSTOOD, news[0])
        if is_far or (
            is_harmless and not any(_TESTS_A_LEVEL.search(s.text) for s in passage.sentences[:3])
        ):
            if not is_far and passage.is_named("title.*|product.*|type|securities"):
                yield from missing_features(passage, passage.sentences[:1], features)
            continue
        is_a_term = passage.is_term and _ABOUT_A_TERM.search(" ".join(passage.names))
        said = [
            s
            for s in passage.sentences
            if not _OF_NO_PRICE.search(without_asides(s.text))
            or s.is_claimed
            or (is_a_term and s is passage.sentences[0] and re.match(r"\W?\d", s.text))
        ]
        yield from missing_features(passage, said, features)
        is_among_terms = (
            not passage.label
            and 0 < number < last
            and passages[number - 1].is_term
            and (
                any(s.is_claimed for s in passages[number - 1].sentences)
                or (len(passage.sentences) < 3 and passages[number + 1].is_term)
            )
        )
        is_strict = passage.is_term or is_among_terms
        qualified = (s for s in passage.sentences if is_qualified(passage, s, features))
        if is_whole and (why := _unread(passage, said, findings, is_harmless, is_strict)):
            yield why
        elif is_whole and not is_harmless and (sentence := next(qualified, None)):
            yield Unsettled(_NOT_UNDERSTOOD, passage if sentence is near[0] else sentence)
    for table in text.tables if is_whole else ():
        is_read = any(column.is_claimed for column in table.columns)
        for column in table.columns if table.zone is Zone.TERMS else ():
            figures = [f for cell in column.cells for f in figures_in(cell.text) if f.unit]
            is_known = bool(figures) and all(map(findings.accounts_for, figures))
            is_dated = column.is_named(r".*(call|redemption|coupon|observation|averaging).* dates?")
            is_about = is_read and figures and _ABOUT_A_TERM.search(column.heading.text)
            is_known |= column.is_named(".*(contribution|component( ratio)?|weighting multiplier)")
            if not column.is_claimed and not is_known and (is_about or is_dated):
                yield Unsettled("This column may change the price, and was not understood.", column)


def _is_harmless(passage: Passage) -> bool:
    is_a_right = passage.is_named(r".*\b(call|redemption|put|option|barrier|coupon|fee)\b.*")
    return is_left_out(passage) or (
        any(map(_HARMLESS.fullmatch, passage.names))
        and not (is_a_right and not passage.is_named(".*(risk|fee|overdue|day count|method).*"))
    )


def _unread(
    passage: Passage, said: list[Sentence], findings: Findings, is_harmless: bool, is_strict: bool
) -> Unsettled | None:
    label = " ".join(passage.names)
    for sentence in said:
        text = re.sub(r"\(e\.g[^)]*\)", "", sentence.text)
        is_first = sentence is passage.sentences[0] and passage.is_term
        figures = [figure for figure in figures_in(text) if figure.unit in ("$", "%")]
        odd = [f for f in figures if f.value < _WHOLE_ISSUE and not findings.accounts_for(f)]
        is_about = (
            _ABOUT_A_TERM.search(text) or _PAYS.search(text) or (is_first and not is_harmless)
        )
        # A short line is most often a heading, but not within a term.
        is_within = passage.is_term and not is_harmless and _ABOUT_A_TERM.search(label)
        if odd and (is_within or (is_about and (len(text) > 25 or is_first))):
            figure = text[odd[0].start : odd[0].end].rstrip(".")
            return Unsettled(
                f"The draft's terms do not account for its {figure}.",
                passage if is_first else sentence,
            )
        if is_strict and not (sentence.is_claimed or is_harmless) and has_a_new_verb(text):
            return Unsettled(_NOT_UNDERSTOOD, passage if is_first else sentence)
        if sentence.is_claimed or RESTATES.search(text):
            continue
        is_rule = _TESTS_A_LEVEL.search(re.sub(POINTER, "", text)) and (
            _PAYS.search(text) or _ABOUT_A_TERM.search(text)
        )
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
            return Unsettled(_NOT_UNDERSTOOD, passage if is_first else sentence)
    return None


def _is_known(passage: Passage, findings: Findings) -> bool:
    text, label = passage.sentences[0].text, " ".join(passage.names)
    if re.match(r"(not applicable|none|n/a|no)\b", text) or label.startswith("no "):
        return True
    inputs = next((names for pattern, names in _NAMED_FIGURES if re.search(pattern, label)), ())
    has_input = any(name in findings.terms for name in inputs)
    if not re.search(r"\d", text):
        # Words alone define a term that some other sentence would have to use.
        return has_input or not re.match(r"applicable|yes", text)
    figures = [figure for figure in figures_in(text) if figure.unit]
    return bool(figures) and has_input and all(map(findings.accounts_for, figures))
