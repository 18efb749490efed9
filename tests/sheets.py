"""Term sheets as a desk words them, for tests to add rows to."""

from addin import evaluate
from addin.hosts.files.book import open_book
from addin.hosts.files.priced import price_book

BOND = [
    *(["formula", "CALLABLE_BOND_FD"], ["Settlement Date", "2011-03-29"]),
    *(["Maturity", "2041-03-29"], ["Coupon", "5.5%"], ["Frequency", 2], ["rate", 0.035]),
    *(["rate_model", "hull_white"], ["rate_speed", 0.03], ["rate_vol", 0.01], ["spread", "2%"]),
    *([name, 0] for name in ("hazard", "hazard_speed", "hazard_mean", "hazard_vol", "loss")),
]
NOTE = [
    *(["formula", "RANGE_ACCRUAL"], ["Pricing date", "2017-06-30"], ["Issue Date", "2017-06-30"]),
    *(["Maturity", "2023-06-30"], ["Spot", 1403.52], ["Coupon", "5.5%"], ["Frequency", 12]),
    *(["accrual", "n_over_n"], ["rate", "2%"], ["vol", "20%"], ["dividend", "1.4%"]),
    *(["hazard", "1%"], ["loss", "60%"], ["Lower Barrier", 1122.816]),
]
OPTION = [
    *(["Product", "VULN_CALL_VDB"], ["spot", 50], ["strike", 40], ["expiry", 3], ["rate", 0.05]),
    *(["vol", 0.3], ["assets", 100], ["debt", 90], ["asset vol", 0.1], ["correlation", 0]),
    ["deadweight", 0.25],
]


def changed(base, *rows, without=""):
    """`without` lists labels to take out, with commas between them."""
    return [row for row in base if row[0] not in without.split(", ")] + [list(r) for r in rows]


def priced(base, *rows, without="", measure=None, overrides=None):
    return evaluate("TERM_SHEET", changed(base, *rows, without=without), measure, overrides)


def rows_in(text):
    """Of `label: value` pairs, with bars or line breaks between them."""
    pairs = (part.partition(":") for part in text.replace("\n", "|").split("|") if part.strip())
    return [(label.strip(), value.strip()) for label, _, value in pairs]


def price_file(path, measures):
    return price_book(open_book(path), measures, lambda done: None)
