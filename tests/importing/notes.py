"""Notes that are drawn at random, each with its true terms and a document that tells them."""

import random
from datetime import date, timedelta

import numpy as np

_ASSETS = ("Alder 40 Index", "ALD", 4812.5), ("Birch 300 Index", "BRC", 911.2)
_NAMES = {
    "initial": ("Initial Level", "Starting Value", "Initial Fixing Level"),
    "final": ("Final Level", "Ending Value", "Final Fixing Level"),
    "barrier": ("Downside Threshold", "Barrier Level", "Trigger Value", "Knock-In Level"),
    "coupon_barrier": ("Coupon Barrier", "Interest Barrier", "Coupon Threshold"),
    "trigger": ("Call Level", "Autocall Barrier", "Call Threshold"),
    "day": ("Observation Date", "Review Date", "Determination Date"),
    "above": ("greater than or equal to", "at or above", "equal to or greater than"),
    "below": ("less than", "below", "lower than"),
    "worst": ("Worst Performing", "Least Performing", "Lowest Performing"),
    "repayment": ("Payment at Maturity", "Final Redemption Amount", "Cash Settlement Amount"),
}
SHAPES = "phoenix", "callable", "snowball", "convertible", "buffered", "digital"


class Note:
    def __init__(self, shape, seed):
        self._pick = random.Random(seed).choice
        self._names = {role: self._pick(names) for role, names in _NAMES.items()}
        self._assets = _ASSETS[: self._pick((1, 2))]
        self._form = self._pick(("%B %d, %Y", "%d %B %Y", "%d.%m.%Y"))
        start = date(2026, self._pick(range(1, 7)), self._pick(range(8, 20)))
        quarters = [start + timedelta(round(91.3 * n)) for n in range(self._pick((5, 7, 9)))]
        start, *self._days = np.busday_offset(quarters, 0, "following").tolist()
        self._paid = np.busday_offset(self._days, 3).tolist()
        self._columns, self._rows = {}, {}
        self.terms = {"start": start, "maturity": self._paid[-1]}
        self.terms["underlyings"] = [["name", "initial_level"], *(a[1:] for a in self._assets)]
        self._lines = [
            "Key Terms",
            "Issuer: :: Larchmont Bank plc",
            "Denomination: :: $1,000",
            f"Pricing Date: :: {start:{self._form}}",
            f"Issue Date: :: {start + timedelta(5):{self._form}}",
            f"Final Valuation Date: :: {self._days[-1]:{self._form}}",
            f"Maturity Date: :: {self._paid[-1]:{self._form}}",
        ]
        getattr(self, f"_{shape}")()
        self._finish()
        self.markup = "\n".join(self._lines)

    def _say(self, label, *paragraphs):
        self._lines.append(f"{label}: :: {' ¶ '.join(paragraphs)}".format_map(self._names))

    def _level(self, role, choices):
        share = self._pick(choices)
        self._say(f"{{{role}}}", f"{share:.0%} of the {{initial}}")
        return share

    def _if(self, what, side, level):
        if len(self._assets) == 1:
            return f"the {what} of the Underlying is {{{side}}} the {level}"
        which = self._pick(("the {worst}", "each" if side == "above" else "any"))
        return f"the {what} of {which} Underlying is {{{side}}} its {level}"

    @property
    def _return(self):
        return "Underlying Return" + " of the {worst} Underlying" * (len(self._assets) > 1)

    def _coupon(self, is_contingent):
        yearly = self._pick((0.072, 0.088, 0.104, 0.13))
        amount = f"${250 * yearly:.2f} per note ({yearly:.2%} per annum)"
        self._rows["coupon_amount"] = [yearly / 4] * len(self._days)
        if not is_contingent:
            self._say("Coupon", f"{amount}, paid on each Coupon Payment Date")
            return
        barrier = self._level("coupon_barrier", (0.66, 0.72, 0.78))
        self._rows["coupon_barrier"] = [barrier] * len(self._days)
        test = self._if("closing level", "above", "{coupon_barrier}")
        said = [f"If, on an {{day}}, {test}, we will pay a coupon of {amount}."]
        if self._pick((True, False)):
            said.append("Any previously unpaid coupons are paid with it.")
            self.terms["memory"] = "yes"
        self._say("Contingent Coupon", *said)

    def _autocall(self, amount):
        level = self._level("trigger", (0.95, 1.0, 1.05))
        test = self._if("closing level", "above", "{trigger}")
        self._say(
            "Automatic Call",
            f"If, on any {{day}} other than the first and the final {{day}}s, {test}, the notes "
            f"will be automatically called for {amount}.",
        )
        self._rows["autocall"] = [None, *[level] * (len(self._days) - 2), None]

    def _barrier(self, gain="$1,000"):
        self.terms["knock_in"] = self._level("barrier", (0.5, 0.57, 0.63))
        loss = self._pick(
            ("$1,000 + ($1,000 x {})", "the sum of (i) $1,000 and (ii) $1,000 times the {}")
        )
        self._say(
            "{repayment}",
            f"If {self._if('{final}', 'above', '{barrier}')}, you will receive {gain}.",
            f"If {self._if('{final}', 'below', '{barrier}')}, you will receive:",
            loss.format(self._return),
        )

    def _phoenix(self):
        self._coupon(is_contingent=True)
        self._autocall("$1,000 plus the coupon")
        self._barrier()

    def _callable(self):
        self._coupon(is_contingent=True)
        self._say(
            "Issuer Call",
            "We may redeem the notes at their principal amount on any Coupon Payment Date other "
            "than the first and the Maturity Date.",
        )
        self._rows["call_price"] = [None, *[100] * (len(self._days) - 2), None]
        self._barrier()

    def _snowball(self):
        step = self._pick((0.0225, 0.031))
        premiums = [step * n for n in range(1, len(self._days) + 1)]
        self._columns["Call Premium"] = [f"{premium:.2%}" for premium in premiums]
        self._autocall("$1,000 + ($1,000 x Call Premium)")
        self._rows["autocall_price"] = [None, *(100 + 100 * p for p in premiums[1:-1]), None]
        self._barrier()

    def _convertible(self):
        self._coupon(is_contingent=False)
        self.terms["knock_in"] = self._level("barrier", (0.59, 0.69))
        self.terms["knock_in_watch"] = watch = self._pick(("daily", "continuous"))
        what, when = (
            ("closing level", "on any day") if watch == "daily" else ("level", "at any time")
        )
        test = self._if(what, "below", "{barrier}")
        self._say("Barrier Event", f"It occurs if, {when} during the life of the notes, {test}.")
        self._say(
            "{repayment}",
            "If no Barrier Event has occurred, you will receive $1,000.",
            "If a Barrier Event has occurred, you will receive the lesser of (i) $1,000 and (ii) "
            f"$1,000 + ($1,000 x {self._return}).",
        )

    def _buffered(self):
        rate, cap, buffer = map(self._pick, ((1.25, 3.0), (0.185, 0.41), (0.11, 0.23)))
        self.terms |= {"participation": f"{rate:.0%}", "cap": cap, "buffer": buffer}
        self._say("Participation Rate", f"{rate:.0%}")
        self._say("Maximum Payment", f"${1000 * (1 + cap):,.2f} per note")
        self._say("Buffer Amount", f"{buffer:.0%}")
        final = "the {final} of the " + "{worst} " * (len(self._assets) > 1) + "Underlying is"
        self._say(
            "{repayment}",
            f"If {final} {{above}} its {{initial}}: $1,000 + ($1,000 x {self._return} x "
            "Participation Rate), subject to the Maximum Payment.",
            f"If {final} {{below}} its {{initial}} by up to the Buffer Amount: $1,000.",
            f"If {final} {{below}} its {{initial}} by more than the Buffer Amount: $1,000 + "
            f"[$1,000 x ({self._return} + Buffer Amount)].",
        )

    def _digital(self):
        self.terms["digital"] = digital = self._pick((0.0935, 0.142))
        self._say("Digital Return", f"{digital:.2%}")
        self._barrier("$1,000 + ($1,000 x Digital Return)")
        self.terms["digital_barrier"] = self.terms["knock_in"]

    def _finish(self):
        self._say("Underlying Return", "({final} - {initial}) / {initial}")
        self._say("{final}", "The closing level on the Final Valuation Date")
        self._table({
            "Underlying": [asset[0] for asset in self._assets],
            "Ticker": [asset[1] for asset in self._assets],
            self._names["initial"]: [f"{asset[2]:,.2f}" for asset in self._assets],
        })  # fmt: skip
        if not self._rows:
            self.terms["final_date"] = self._days[-1]
            return
        is_decided = self._rows.keys() - {"coupon_amount"}
        payments = "Coupon Payment Dates" if "coupon_amount" in self._rows else "Call Payment Dates"
        days = {f"{self._names['day']}s": self._days, payments: self._paid}
        days = days if is_decided else {payments: self._paid}
        self._lines.append("Key Dates")
        self._table({k: [f"{d:{self._form}}" for d in v] for k, v in days.items()} | self._columns)
        observed = self._days if is_decided else [*self._paid[:-1], self._days[-1]]
        rows = zip(observed, self._paid, *self._rows.values(), strict=True)
        self.terms["observations"] = [["observed", "paid", *self._rows], *map(list, rows)]

    def _table(self, columns):
        rows = [list(columns), *zip(*columns.values(), strict=True)]
        self._lines += [f"| {' | '.join(row)} |" for row in rows]
