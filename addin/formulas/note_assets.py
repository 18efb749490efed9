"""A note's underlyings: from their table, and from the options for what that lacks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from addin.cells.headed import Table
from addin.cells.names import key, listed
from addin.cells.numbers import Percent
from addin.formulas import doubts, market
from addin.formulas.declaration import Terms
from pricing import OutOfRangeError, TermsError, Underlying, limits
from pricing.interface import MOST_UNDERLYINGS, AssetDrift, Clock, History, NoteAsset

SUFFIXES = "", "_2", "_3"
_LIMITS = {
    **{
        "spot": limits.AMOUNT,
        "vol": limits.VOLATILITY,
        "skew": limits.SKEW,
        "dividend": limits.RATE,
    },
    **{
        "weight": limits.WEIGHT,
        "decrement": limits.AMOUNT_OR_ZERO,
        "initial_level": limits.AMOUNT,
    },
    **{
        "foreign_rate": limits.RATE,
        "fx_vol": limits.VOLATILITY,
        "fx_correlation": limits.CORRELATION,
    },
}
# These options serve every asset, with a table or without.
_OF_ALL = "skew", "decrement", "foreign_rate", "fx_vol", "fx_correlation"
_OWN = (
    *(name for name in _LIMITS if name not in _OF_ALL[1:]),
    "vol_surface",
    "fixings",
    "lower",
    "upper",
)
# As shares of the level. Outside them, a decrement is in another unit.
_LEAST_DECREMENT, _MOST_DECREMENT = 2e-3, 2.0
_ROUNDED_WEIGHTS, _MOST_MOVE = 2e-3, 25.0


@dataclass
class Asset:
    name: str
    # Its inputs' names in a message, with a place for each.
    label: str
    given: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.given.get(name)


def _is_given(value: Any) -> bool:
    return value is not None and value != ()


def _options(terms: Terms, suffix: str, names: Sequence[str]) -> dict[str, Any]:
    return {name: terms[name + suffix] for name in names if _is_given(terms.get(name + suffix))}


def assets_of(terms: Terms) -> list[Asset]:
    if "spot" not in terms:
        return []
    assets = _of_table(terms) if terms["underlyings"] else _of_options(terms)
    for asset in assets:
        asset.given = _options(terms, "", _OF_ALL) | asset.given
        if asset["spot"] is None or (asset["vol"] is None and not asset["vol_surface"]):
            missing = asset.label.format("spot" if asset["spot"] is None else "vol")
            cause = next(iter(asset.given), "")
            cause = "" if terms["underlyings"] else f", and {asset.label.format(cause)} needs it"
            raise TermsError(f"{missing} is missing{cause}; add it")
        for name, limit in _LIMITS.items():
            if asset[name] is not None:
                limit.check(asset.label.format(name), asset[name])
    _share_out_fixings(terms, assets)
    _settle_weights(terms, assets)
    return assets


def _of_options(terms: Terms) -> list[Asset]:
    assets: list[Asset] = []
    for number, suffix in enumerate(SUFFIXES, 1):
        given = _options(terms, suffix, _OWN)
        if given and len(assets) + 1 < number:
            raise TermsError(f"spot_2 is missing, and {next(iter(given))}{suffix} needs it; add it")
        assets += [Asset(f"Underlying {number}", "{}" + suffix, given)] * bool(given)
    return assets


def _of_table(terms: Terms) -> list[Asset]:
    rows, assets = list(terms["underlyings"]), list[Asset]()
    if len(rows) > MOST_UNDERLYINGS:
        raise OutOfRangeError(
            f"underlyings has {len(rows)} rows, and the most is {MOST_UNDERLYINGS}"
        )
    for suffix in SUFFIXES[len(rows) :]:
        for name in _options(terms, suffix, _OWN):
            raise TermsError(f"{name}{suffix} has no row in underlyings; add the row, or remove it")
    for number, row in enumerate(rows, 1):
        name, label = (
            row.pop("name", f"Underlying {number}"),
            f"{{}} in row {number} of underlyings",
        )
        if any(name.casefold() == asset.name.casefold() for asset in assets):
            raise TermsError(f"underlyings has {name} again in row {number}; keep one")
        own = (
            _options(terms, f"_{number}", _OWN)
            if number > 1
            else _options(terms, "", ["vol_surface"])
        )
        for each in own.keys() & row.keys() - {"vol_surface"}:
            raise TermsError(f"{label.format(each)} is given again as {each}_{number}; keep one")
        assets.append(Asset(name, label, _completed(row | own, terms, label)))
    return assets


def _completed(row: dict[str, Any], terms: Terms, label: str) -> dict[str, Any]:
    if isinstance(row.get("decrement"), Percent) or isinstance(row.get("initial_level"), Percent):
        name = "decrement" if isinstance(row.get("decrement"), Percent) else "initial_level"
        raise TermsError(f"{label.format(name)} is a percentage; type it in points")
    for name in ("dividend", "foreign_rate"):
        if name in row and doubts.RATE.arises(row[name], terms, True):
            doubts.RATE.reading(label.format(name), row[name], terms)
    common = _options(
        terms, "", ("spot", "initial_level", "vol", "dividend", "weight", "lower", "upper")
    )
    if "vol" not in row | common:
        common |= _options(terms, "", ["vol_surface"])
    # A spot that is a percentage has the initial level 1 beside it.
    share = common.pop("spot", None) if common.get("initial_level") == 1 else None
    if isinstance(row.get("spot"), Percent):
        share = row.pop("spot")
    if share is not None:
        if common.get("initial_level") == 1:
            del common["initial_level"]
        level = (common | row).get("initial_level")
        row = {
            "initial_level": level or row.get("spot", share) / share,
            "is_share": not level,
        } | row
        row.setdefault("spot", share * row["initial_level"])
    return {name: float(x) if isinstance(x, Percent) else x for name, x in (common | row).items()}


def _share_out_fixings(terms: Terms, assets: list[Asset]) -> None:
    table = terms["fixings"]
    if isinstance(table, Table):
        headings = {
            key(heading).removesuffix("close"): points
            for heading, points in next(iter(table)).items()
        }
        for asset in assets:
            if key(asset.name) not in headings:
                hint = "add its column" if terms["underlyings"] else "name them in underlyings"
                raise TermsError(
                    f"fixings has {listed(table.columns, 60)}, but not {asset.name}; {hint}"
                )
            asset.given["fixings"] = headings[key(asset.name)]
    elif table and terms["underlyings"]:
        if len(assets) > 1 and not terms["fixings_2"]:
            raise TermsError(
                "fixings has one column of levels; give one under each underlying's name"
            )
        assets[0].given["fixings"] = table
    for asset in assets:
        if asset["initial_level"] == 1 and any(x > _MOST_MOVE for _, x in asset["fixings"] or ()):
            raise TermsError(
                "fixings holds levels, but spot is a percentage; add "
                f"{asset.label.format('initial_level')}"
            )


def _settle_weights(terms: Terms, assets: list[Asset]) -> None:
    weights = [asset["weight"] for asset in assets]
    if not any(weights):
        return
    if terms["performance"] != "basket" and len(assets) > 1:
        raise TermsError("weight is for performance=basket; say so, or remove the weights")
    if None in weights:
        raise TermsError(f"{assets[weights.index(None)].label.format('weight')} is missing; add it")
    if min(abs(sum(weights) / whole - 1) for whole in (1, 100)) > _ROUNDED_WEIGHTS:
        raise TermsError(f"weight sums to {sum(weights):.10g} over the underlyings; make it 100%")


def contract_asset(asset: Asset, terms: Terms, clock: Clock) -> NoteAsset:
    """A note with no initial level is struck at today's, or later if it starts later."""
    level, start = asset["initial_level"], clock.years_within_limit(terms["start"], "start")
    is_unset = level is None or (level == asset["spot"] and (level == 1 or asset["is_share"]))
    if ahead := [
        t for t in terms["initial_dates"] if clock.years(t, "a date in initial_dates") > 0
    ]:
        if not is_unset:
            raise TermsError(
                f"{asset.label.format('initial_level')} is given, but initial_dates has "
                f"{max(ahead)}, which is still to come; remove one of them"
            )
        level = None
    elif is_unset and start > 0 and "observations" in terms:
        level = None
    elif level is None and start >= 0 and not terms["initial_dates"]:
        level = asset["spot"]
    name = f"fixings of {asset.name}" if terms["underlyings"] else asset.label.format("fixings")
    weight = 1.0 if asset["weight"] is None else asset["weight"]
    return NoteAsset(asset.name, asset.label, History(name, asset["fixings"] or ()), level, weight)


def market_asset(asset: Asset, terms: Terms, riskless: Any) -> tuple[Underlying, AssetDrift]:
    quanto = [name for name in _OF_ALL[2:] if asset[name] is not None]
    for name in _OF_ALL[2:] if quanto else ():
        if asset[name] is None:
            raise TermsError(
                f"{asset.label.format(name)} is missing, and {quanto[0]} needs it; add it"
            )
    fx_load = asset["fx_vol"] * asset["fx_correlation"] if quanto else 0.0
    if (
        asset["decrement"]
        and not _LEAST_DECREMENT < asset["decrement"] / asset["spot"] < _MOST_DECREMENT
    ):
        raise OutOfRangeError(
            f"{asset.label.format('decrement')} is {asset['decrement']:.10g} points a "
            "year, on a level of "
            f"{asset['spot']:.10g}; give both in points, or a decrement in percent as dividend"
        )
    own = {"vol": None, "vol_surface": (), "dividend": 0.0, "skew": None} | asset.given
    rate = asset["foreign_rate"] if quanto else riskless
    underlying = market.underlying({**terms, **own}, rate, asset.label)
    return underlying, AssetDrift(asset["decrement"] or 0.0, asset["foreign_rate"], fx_load)


def correlations_of(terms: Terms, assets: list[Asset]) -> Any:
    count, given = len(assets), terms.get("spot_correlation")
    chain = "spot_correlation_23", "spot_correlation_3", "spot_correlation"
    for name, least in zip(chain, (3, 3, 2), strict=True):
        if (
            terms.get(name) is not None
            and count < least
            and not (least == 2 and terms["underlyings"])
        ):
            raise TermsError(f"{name} needs spot_{least} and vol_{least}, a further asset")
        if (
            name != chain[2]
            and terms.get(name) is not None
            and (count > 3 or isinstance(given, Table))
        ):
            raise TermsError(
                f"{name} is for three assets and no matrix; put it in spot_correlation"
            )
    if count > 1 and given is None:
        cause = "underlyings" if terms["underlyings"] else "spot_2"
        raise TermsError(f"spot_correlation is missing, and {cause} needs it; add it")
    if isinstance(given, Table) and count > 1:
        return _matrix(given, assets)
    matrix = np.full((count, count), given if count > 1 else 0.0)
    for name, pairs in (("spot_correlation", ()), (chain[1], (0, 1)), (chain[0], (1,))):
        if isinstance(figure := terms.get(name), float):
            limits.CORRELATION.check(name, figure)
            for other in pairs:
                matrix[2, other] = matrix[other, 2] = figure
    return np.where(np.eye(count), 1.0, matrix)


def _matrix(table: Table, assets: list[Asset]) -> Any:
    matrix, names = np.array(table.rows), [key(name) for name in table.columns]
    for row, column in np.ndindex(matrix.shape):
        where, figure = (
            f"row {row + 1}, column {column + 1} of spot_correlation",
            matrix[row, column],
        )
        limits.CORRELATION.check(where, float(figure))
        if abs(figure - (1.0 if row == column else matrix[column, row])) > 1e-9:
            mend = (
                "make the diagonal 1"
                if row == column
                else f"row {column + 1} has {matrix[column, row]:.10g}"
            )
            raise TermsError(f"{where} is {figure:.10g}, so it is no correlation matrix; {mend}")
    rows = list(range(len(matrix)))
    if any(names) and not assets[0].name.startswith("Underlying "):
        for asset in assets:
            if key(asset.name) not in names:
                raise TermsError(f"spot_correlation has no row for {asset.name}; add it")
        rows = [names.index(key(asset.name)) for asset in assets]
    if len(rows) != len(assets):
        raise TermsError(
            f"spot_correlation has {len(rows)} rows for {len(assets)} underlyings; correct it"
        )
    matrix = matrix[np.ix_(rows, rows)]
    for size in range(3, len(rows) + 1):
        if np.linalg.eigvalsh(matrix[:size, :size])[0] < -1e-12:
            raise OutOfRangeError(
                f"row {rows[size - 1] + 1} of spot_correlation cannot hold beside the "
                "rows before it, "
                "so it is no correlation matrix; move its largest figure towards 0"
            )
    return matrix
