"""Parameters and measures that mean the same in several formulas."""

from dataclasses import replace

from addin.cells import kinds
from addin.formulas import doubts
from addin.formulas.declaration import Measure, Parameter, Terms
from pricing import CIR, limits

VALUATION_DATE = Parameter(
    "valuation_date",
    "The date to value on, or 0 to give every time in years",
    kinds.TIME,
    synonyms=("Value Date", "Pricing Date", "As Of", "As Of Date"),
)
OPTIONAL_VALUATION_DATE = replace(VALUATION_DATE, optional=True, default=0.0)
STRIKE = Parameter(
    "strike",
    "The option's strike",
    limit=limits.AMOUNT,
    synonyms=("Strike Price", "Exercise Price"),
    doubt=doubts.LEVEL,
    is_level=True,
)
EXPIRY = Parameter(
    "expiry",
    "Years to expiry, or its date if the options give a valuation_date",
    kinds.FLAT_TIME,
    synonyms=(
        *("Expiry Date", "Expiration Date", "Expiration", "Time to Expiry"),
        *("Maturity", "Maturity Date"),
    ),
)
MATURITY = Parameter(
    "maturity",
    "When the principal is repaid",
    kinds.TIME,
    synonyms=("Maturity Date", "Redemption Date", "Final Maturity"),
)
SPOT = Parameter(
    "spot",
    "Today's price of the underlying",
    limit=limits.AMOUNT,
    synonyms=("Spot Price", "Underlying Price", "Stock Price", "Share Price", "Spot Level"),
    doubt=doubts.SPOT,
)
VOL = Parameter(
    "vol",
    "The underlying's volatility a year, such as 30%",
    limit=limits.VOLATILITY,
    synonyms=("Volatility", "Implied Vol", "Implied Volatility", "Spot Vol", "Sigma"),
)
DIVIDEND = Parameter(
    "dividend",
    "The underlying's continuous dividend yield",
    limit=limits.RATE,
    optional=True,
    default=0.0,
    synonyms=("Dividend Yield", "Div Yield", "Dividends"),
    doubt=doubts.RATE,
)
RATE = Parameter(
    "rate",
    "The riskless rate a year, continuously compounded, such as 5%",
    limit=limits.RATE,
    synonyms=("Risk-Free Rate", "Interest Rate", "Riskless Rate", "Short Rate", "Discount Rate"),
    doubt=doubts.RATE,
)
RATE_SPEED = Parameter(
    "rate_speed",
    "How fast the short rate returns to its mean, a year",
    limit=limits.SPEED,
    synonyms=("Rate Mean Reversion", "Mean Reversion", "Mean Reversion Speed"),
)
RATE_MEAN = Parameter(
    "rate_mean",
    "The level that the short rate returns to",
    limit=limits.RATE,
    synonyms=("Long-Run Rate", "Long-Term Rate"),
    doubt=doubts.RATE,
)
COUPON = Parameter(
    "coupon",
    "The coupon a year, such as 6%",
    limit=limits.POSITIVE_RATE,
    synonyms=("Coupon Rate", "Annual Coupon"),
    doubt=doubts.RATE,
)
BOND_COUPON = replace(COUPON, doubt=doubts.BOND_COUPON)
INITIAL_LEVEL = Parameter(
    "initial_level",
    "The underlying's level at the start, which a level such as 80% refers to",
    limit=limits.AMOUNT,
    optional=True,
    never_zero=True,
    doubt=doubts.INITIAL_LEVEL,
    idle=doubts.no_share_of_initial_level,
)
FREQUENCY = Parameter(
    "frequency",
    "Coupons a year",
    kinds.FREQUENCY,
    synonyms=("Coupon Frequency", "Payment Frequency", "Coupons per Year", "Freq"),
)
HAZARD = Parameter(
    "hazard",
    "The issuer's rate of default a year, such as 2%",
    limit=limits.HAZARD,
    synonyms=("Hazard Rate", "Default Intensity", "Intensity"),
)
LOSS = Parameter(
    "loss",
    "The share that is lost at default, such as 60%",
    limit=limits.FRACTION,
    synonyms=("LGD", "Loss Given Default", "Loss Rate"),
    complements=("Recovery", "Recovery Rate"),
)
FACE = Parameter(
    "face",
    "The amount that prices are for",
    limit=limits.AMOUNT,
    optional=True,
    default=100.0,
    synonyms=(
        *("Notional", "Face Value", "Face Amount", "Nominal", "Principal", "Par Value"),
        *("Notional Amount", "Nominal Amount", "Principal Amount"),
    ),
)
DAY_COUNT = Parameter(
    "day_count",
    "How interest accrues between dates; 30/360 if empty",
    kinds.DAY_COUNT,
    optional=True,
    synonyms=("Day Count Fraction", "Day Count Convention", "Day Count Basis", "Basis"),
)
SPREAD = Parameter(
    "spread",
    "Added to the discount rate; 0 if empty",
    limit=limits.RATE,
    optional=True,
    synonyms=("Extra Spread",),
    doubt=doubts.RATE,
)
MARKET_PRICE = Parameter(
    "market_price",
    "The clean price per 100 that oas and the yields refer to",
    kinds.PRICE,
    doubt=doubts.PRICE,
    optional=True,
    synonyms=("Quoted Price", "Market Quote"),
)


RISK_AT = Parameter(
    "risk_at",
    "Where duration and the other risks are taken; at the oas if there is a market_price",
    kinds.choice("oas", "model", market="oas", market_price="oas", model_price="model"),
    optional=True,
)
# Other spellings of hull_white.
HULL_WHITE = (
    *("hw", "hw1f", "hull_white_1f", "hull_and_white", "hull_white_one_factor"),
    *("one_factor_hull_white", "extended_vasicek"),
)


def _bound(name: str, end: str, word: str) -> Parameter:
    side = name.title()
    return Parameter(
        name,
        f"The {end} of the range, itself inside; empty for none",
        limit=limits.AMOUNT_OR_ZERO,
        optional=True,
        synonyms=(
            *(f"{side} {noun}" for noun in ("Barrier", "Bound", "Boundary", "Limit", "Level")),
            *(f"{side} Range", f"Range {word}", f"{word} Barrier"),
        ),
        never_zero=True,
        doubt=doubts.LEVEL,
        is_level=True,
    )


LOWER = _bound("lower", "bottom", "Low")
UPPER = _bound("upper", "top", "High")


def square_root_vol(factor: str) -> Parameter:
    return Parameter(
        f"{factor}_vol",
        f"The {factor}'s CIR volatility, the sigma in sigma x sqrt({factor}) x dW",
        limit=limits.SQUARE_ROOT_VOLATILITY,
        synonyms=(f"{factor.title()} Volatility",),
    )


CIR_RATE = (
    replace(RATE, help="Today's short rate, such as 4%", limit=limits.POSITIVE_RATE),
    RATE_SPEED,
    replace(RATE_MEAN, limit=limits.POSITIVE_RATE),
    square_root_vol("rate"),
)

ERROR_ESTIMATE = Measure("error_estimate", "How far price may be from the model's exact value")
RISKLESS_PRICE = Measure("riskless_price", "The price if default costs nothing")
CREDIT_CHARGE = Measure("credit_charge", "riskless_price less price")
CS01 = Measure("cs01", "The fall in price when the credit spread rises by a basis point")
GREEKS = (
    Measure("delta", "The change in price per unit of spot"),
    Measure("gamma", "The change in delta per unit of spot"),
    Measure("vega", "The change in price per unit of vol; divide by 100 for a point"),
    Measure("theta", "The change in price per year that passes"),
    Measure("rho", "The change in price per unit of rate"),
)


def cir_factor(name: str, terms: Terms) -> CIR:
    parts = {part: terms[f"{name}_{part}"] for part in ("speed", "mean", "vol", "risk_price")}
    return CIR(level=terms[name], **parts)
