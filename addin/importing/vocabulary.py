"""The words of payment sentences, whoever wrote them, as patterns in the readers' spelling."""

from enum import Enum, auto

from addin.importing.spelling import DAY, NUMBER, ORDINAL


class Kind(Enum):
    # What has a value.
    PRINCIPAL = auto()
    MONEY = auto()
    PERCENT = auto()
    NUMBER = auto()
    FINAL = auto()
    CLOSE = auto()
    INITIAL = auto()
    RETURN = auto()
    COUPON = auto()
    DELIVERY = auto()
    TERM = auto()
    # Arithmetic.
    PLUS = auto()
    MINUS = auto()
    TIMES = auto()
    OVER = auto()
    OF = auto()
    SUM = auto()
    PRODUCT = auto()
    DIFFERENCE = auto()
    QUOTIENT = auto()
    LEAST = auto()
    GREATEST = auto()
    ABSOLUTE = auto()
    AT_MOST = auto()
    AT_LEAST = auto()
    OPEN = auto()
    CLOSE_BRACKET = auto()
    ITEM = auto()
    # Conditions.
    ABOVE = auto()
    BELOW = auto()
    EQUAL = auto()
    POSITIVE = auto()
    NEGATIVE = auto()
    TOUCHED = auto()
    BY_MORE = auto()
    BY_LESS = auto()
    EVENT = auto()
    NOT = auto()
    AND = auto()
    OR = auto()
    # Which underlying, and when.
    WORST = auto()
    BEST = auto()
    BASKET = auto()
    EACH = auto()
    ANY = auto()
    OTHER = auto()
    WHEN = auto()
    DURING = auto()
    ALWAYS = auto()
    EXCEPT = auto()
    PAUSE = auto()
    FILLER = auto()
    UNKNOWN = auto()


LEVEL = r"(?:level|value|price|fixing)s?"
ASSET = (
    r"(?:(?:underlying|reference|basket|component|equity) )?"
    r"(?:underlyings?|underliers?|ind(?:ex|ices|exes)|shares?|stocks?|funds?|etfs?|assets?"
    r"|constituents?|equity|equities|market measures?|components?|commodity|adrs?|adss?)"
)
NOTE = r"(?:notes?|securit(?:y|ies)|products?|certificates?|units?|plus|bonds?)"
WORST = (
    r"(?:worst|least|lesser|lowest|worse|poorest)(?: of)?(?: (?:relative )?perform(?:ing|er"
    r"|ance))?|laggard|wo"
)
BEST = r"(?:best|highest|better|greatest|greater)(?: of)? perform(?:ing|er|ance)|best of"
_OF_ASSET = (
    rf"(?:(?:{WORST}|{BEST}|{ASSET}|basket|reference|closing|fixing|official|average"
    r"|determination|valuation|spot) )*"
)
INITIAL = (
    rf"(?:initial|starting|start|original) {_OF_ASSET}{LEVEL}|(?:spot )?reference price"
    rf"|spot price|(?:wo )?{ASSET} ?initial"
)
FINAL = (
    rf"(?:final|ending|expiration|expiry) {_OF_ASSET}{LEVEL}"
    rf"|(?:wo )?{ASSET} ?final(?! (?:{LEVEL}|val|obs))"
)
RETURN = (
    rf"{_OF_ASSET}(?:final )?(?:return|performance(?: factor)?|percent(?:age)? "
    r"(?:change|increase|decrease)|change)s?"
)
PRINCIPAL = (
    r"(?:(?:stated|specified|outstanding|full|original|entire) )?"
    r"(?:(?:principal|face|nominal|notional|calculation|investment) (?:amount|value)|principal"
    r"|denominations?|nominal|notional|par(?: value)?|offering price|invested capital)"
)
COUPON = r"(?:coupon|interest|payout)"
DATES = r"(?:dates?|days?)"
LIFE = (
    r"(?:(?:entire |whole )?(?:term|life ?time|life)"
    r"|(?:\w+ ){0,3}(?:monitoring|observation) period|barrier monitoring)"
    rf"(?: of the {NOTE})?"
)
_EXCEPT = (
    r"other than|except|excluding|beginning|commencing|starting (?:on|with|in|from|after)"
    r"|on or after"
    r"|prior to|after|from(?= (?:and including )?(?:\d{4}|\w+ \d{4}))"
)
_ENDS = r"(?:\(?(?:but|and) (?:ex|in)cluding\)?,? )?the"
_FIRST_DAY = rf"{_ENDS} (?:trade|pricing|strike|issue|initial \w+) date,?"
_LAST_DAY = rf"{_ENDS} (?:final )?(?:valuation|observation|fixing|determination) date"
_OR_EQUAL = r"(?:(?:at|equal to|equals|on|the same as) or )?"
_THAN = r"(?: or equal(?: to)?| than(?:,? or equal to,?| or at)?)+"

# At each place the longest match wins, and of two as long the earlier.
PATTERNS = (
    (
        Kind.FILLER,
        rf"(?:for each|per|for every) (?:\${NUMBER} )?(?:in |of the "
        rf"|of )?(?:{PRINCIPAL}(?: of)?(?: the| your)?(?: {NOTE})?|{NOTE})",
    ),
    (
        Kind.FILLER,
        r"(?:cash )?(?:payment|amount|payout)(?: due)? (?:at|on"
        r"|upon) (?:the )?(?:stated )?maturity(?: date)?",
    ),
    (
        Kind.FILLER,
        r"(?:the )?(?:final |cash |early )?(?:redemption|settlement"
        r"|maturity payment) amount(?= (?:will|shall|is|of|equal|per|=))",
    ),
    (
        Kind.FILLER,
        r"(?:as )?(?:calculated|determined|computed)(?: by the calculation agent)?(?: as follows"
        r"| (?:using|by|according to|in accordance with) the (?:following )?formula(?: below)?)?",
    ),
    (
        Kind.FILLER,
        r"as follows|as measured|expressed as a percentage|in (?:that|such|this) case"
        r"|(?:is|are) deemed|in the settlement currency|in whole(?:,? but not in part)?"
        r"|for any reason|on a (?:1|one) ?(?:to|for) ?(?:1|one) basis|that you (?:then )?hold"
        r"|calculation agent determines that",
    ),
    (Kind.PRINCIPAL, rf"{PRINCIPAL}(?: of \${NUMBER})?|\${NUMBER} {PRINCIPAL}|n(?= [x*] )"),
    (Kind.MONEY, rf"\${NUMBER}"),
    (Kind.PERCENT, rf"{NUMBER}%"),
    (Kind.WHEN, DAY),
    (Kind.ITEM, r"\((?:[a-h]|[ivx]{1,4}|[1-9])\)|^[a-h1-9][.)](?= )"),
    (Kind.NUMBER, rf"{NUMBER}|zero|nothing|nil"),
    (Kind.FINAL, FINAL),
    (Kind.INITIAL, INITIAL),
    (
        Kind.CLOSE,
        rf"(?:{_OF_ASSET}|(?:closing market|observation|relevant|intraday|trading) ){LEVEL}"
        r"|closes(?: at a level)?|closed|close|trades|traded|quotes",
    ),
    (Kind.RETURN, rf"(?:worst|best) performance(?! {ASSET})"),
    (
        Kind.WORST,
        rf"(?:with the |final )?(?:{WORST})(?<!lesser)(?<!least)(?<!lesser of)(?<!least of)"
        r"(?<!lowest of)",
    ),
    (Kind.BEST, BEST),
    (Kind.RETURN, RETURN),
    (
        Kind.COUPON,
        r"(?:(?:any|all|final|last|related|relevant|applicable|previously|unpaid|accrued|and|but"
        r"|contingent|conditional|fixed|memory|monthly|quarterly|semi ?annual"
        rf"|annual) )*{COUPON}s?(?: (?:payment|amount)s?)?(?: \(?with memory\)?)?"
        rf"(?: of {NUMBER}% per annum)?",
    ),
    (
        Kind.DELIVERY,
        r"(?:(?:share|physical) )?delivery amount|share amount"
        r"|(?:conversion|exchange|equity) ratio|physical (?:settlement|delivery)"
        rf"|(?:pre ?defined |fixed |round |whole )*number of (?:the )?(?:(?:{WORST}) )?{ASSET}"
        r"|round number"
        r"|converted into|delivery of",
    ),
    (Kind.SUM, r"sum of"),
    (Kind.PRODUCT, r"product of"),
    (Kind.DIFFERENCE, r"difference (?:between|of)"),
    (Kind.QUOTIENT, r"(?:quotient|ratio) of"),
    (Kind.LEAST, r"(?:lesser|lower|smaller|minimum) of|min"),
    (Kind.GREATEST, r"(?:greater|higher|larger|maximum) of|max"),
    (Kind.ABSOLUTE, r"(?:expressed in )?absolute(?: value(?: of)?)?"),
    (
        Kind.AT_MOST,
        r"(?:subject to|up to|capped (?:at|by)|limited to"
        r"|(?:but )?(?:not|no) (?:to exceed|exceeding|more than))(?: (?:a|the) (?:maximum"
        r"|cap)(?: \w+){0,3} of)?",
    ),
    (
        Kind.AT_LEAST,
        r"subject to (?:a|the) (?:minimum|floor)(?: \w+){0,3} of|floored at"
        r"|but (?:not|no) less than|subject to(?= (?:a|the) minimum)",
    ),
    (Kind.PLUS, r"\+|plus|together with|in addition to|as well as|along with|increased by"),
    (Kind.MINUS, r"-|minus|less(?! than| or)|reduced by|decreased by(?= the (?:\w+ )?performance)"),
    (Kind.TIMES, r"\*|x|times|multiplied (?:by|with)|·"),
    (Kind.OVER, r"/|÷|(?:and )?divided by"),
    (Kind.OPEN, r"[(\[{]"),
    (Kind.CLOSE_BRACKET, r"[)\]}]"),
    (
        Kind.ABOVE,
        rf"{_OR_EQUAL}(?:(?:greater|higher|more){_THAN}|above"
        r"|exceeds?)(?: or (?:equal to|equals|at))?|at least(?: equal to)?(?! one)|>=?|≥"
        r"|(?:increased|appreciated|risen)(?: from)?",
    ),
    (
        Kind.BELOW,
        rf"{_OR_EQUAL}(?:(?:less|lower|smaller){_THAN}|below)(?: or (?:equal to|at))?|<=?|≤"
        r"|(?:decreased|declined|depreciated)(?: from)?",
    ),
    (Kind.POSITIVE, r"(?:zero or )?positive(?: or zero)?"),
    (Kind.NEGATIVE, r"(?:zero or )?negative(?: or zero)?"),
    (
        Kind.TOUCHED,
        r"(?:reach|touch|breach)(?:ed|es)?(?: or (?:breached|breaches|touched|touches"
        r"|fallen below|falls below|crossed))?|hits?",
    ),
    (Kind.BY_MORE, r"by (?:an amount )?(?:more|greater) than"),
    (
        Kind.BY_LESS,
        r"(?:but )?by (?:up to|(?:no|not) more than|(?:an amount )?less than(?: or equal to)?)"
        r"|but not by more than",
    ),
    (Kind.EQUAL, r"equal to|equals?|=|the same as"),
    (
        Kind.EVENT,
        r"(?:barrier|trigger|knock in|knock out|kick in|autocall|call|early redemption"
        r"|coupon trigger|coupon barrier|downside|automatic early redemption"
        r"|mandatory early redemption) events?",
    ),
    (Kind.NOT, r"not|no|never|none(?: of)?|neither"),
    (Kind.AND, r"and|but|while"),
    (Kind.OR, r"or"),
    (Kind.BASKET, r"basket"),
    (
        Kind.ALWAYS,
        rf"(?:at all times|always|on (?:each|every|all) (?:\w+ ){{0,2}}days?(?= during))"
        rf"(?: during the {LIFE})?",
    ),
    (
        Kind.DURING,
        rf"(?:at any time|on (?:any|at least one) (?:\w+ ){{0,2}}day(?= (?:during"
        rf"|from)))(?: on any (?:\w+ ){{0,2}}day)?|(?:during|in|throughout) (?:the |its )?{LIFE}"
        rf"|ever|continuously|from {_FIRST_DAY} (?:to|until|through) {_LAST_DAY}"
        rf"|between {_FIRST_DAY} and {_LAST_DAY}",
    ),
    (
        Kind.WHEN,
        r"(?:on|as of|as at|for|at|to|with respect to|in respect of|applicable to) (?:any|each"
        r"|every|the|such|that|an?|all|one(?: or more)?)(?: of the"
        rf"| one of the)?(?: (?!if\b|is\b|and\b|the\b|of\b|on\b|than\b|its\b)\w+){{0,6}}? {DATES}"
        r"|on (?:(?!any |each |the )\w+ ){1,3}date|at maturity|at expiry"
        r"|(?:at|on) (?:the )?(?:final fixing|repayment date)",
    ),
    (
        Kind.EXCEPT,
        rf"\(from \d+ to \d+\)|\((?:\w+ly, )?(?:{_EXCEPT})\b[^()]*\)"
        rf"|(?:{_EXCEPT})\b[^,:()]*?(?:{DATES}|{DAY}"
        rf"|maturity|\d{{4}}|months|years?)\b(?: (?:to|through|and ending)[^,:()]*?(?:{DAY}"
        rf"|\d{{4}}))?(?:, inclusive)?",
    ),
    (Kind.FILLER, r"\(?including (?:on )?the final \w+ date\)?"),
    (Kind.EACH, r"each(?: of)?|all(?: of)?|both(?: of)?|every"),
    (Kind.ANY, r"(?:any|either|at least one|one or more|one|any one)(?: of)?(?! \()"),
    (Kind.OTHER, r"others?"),
    (Kind.PAUSE, r"[,:;]|then|—"),
    (Kind.OF, r"of"),
    (
        Kind.FILLER,
        r"\w+(?= (?:will|shall) (?:pay|repay|deliver|redeem|automatically call))(?<!not)"
        r"|at the (?:\w+ ){0,2}valuation time|in u\.s\. dollars"
        r"|autocall payment(?= of \$)|(?:as )?quoted (?:by|on) the (?:\w+ )?exchange"
        r"|according to the following formula|cash settlement (?:amount|which)",
    ),
    (Kind.FILLER, rf"{ASSET}|{NOTE}(?<!plus)|{ORDINAL}(?= day)"),
    (
        Kind.FILLER,
        r"the|an?|its|their|your|our|you|we|it|they|will|shall|would|be|been|being|is|are|was"
        r"|were|has|have|had|does|do|receives?|received|pays?|paid|payable|repay|repaid"
        r"|redeem(?:ed|s)?|redemption|return(?:ed)(?: at)?|cash|payment|amount|in|at|for|to|by|as"
        r"|on|with"
        r"|respect(?:ive)?|applicable|relevant|related|corresponding|such|that|this|investors?"
        r"|(?:note ?|security ?|certificate ?)?holders?|issuer|company|entitled|due|otherwise"
        r"|either|also|only|accordingly|therefore"
        r"|following|formula|occur(?:red|ring|s)?|happened|apply|applies|falls?|fallen|drops?"
        r"|remains?"
        r"|remained|stays?|per|official|deliver(?:ed)?|cash settlement|approximately|about"
        r"|automatically|called|early|immediately|hold|thereof|from|us|bank|respectively|made"
        r"|observed|premium based on|under these circumstances|specified|however|indicated"
        r"|repayment|out|strictly|outstanding|subsequent|include|i(?= |$)",
    ),
)
