"""From a note's terms to the model that it is priced on."""

import numpy as np

from addin.formulas import fitting, market
from addin.formulas.declaration import Terms
from addin.formulas.note_assets import Asset, correlations_of, market_asset
from pricing import TermsError, limits
from pricing.interface import GaussianRates, NoteModel, as_curve

_SECOND_FACTOR = "rate_speed_2", "rate_vol_2", "rate_factor_correlation"


def model_of(terms: Terms, assets: list[Asset]) -> NoteModel:
    seen, rates = market.of_issuer(terms, with_underlying=False), _rates(terms)
    own = [market_asset(asset, terms, seen.rate) for asset in assets]
    seen = seen._replace(
        underlyings=tuple(u for u, _ in own), rate_vols=rates.vols if rates else ()
    )
    factors = len(seen.rate_vols)
    if factors == 1 and terms.get("spot_rate_correlation_2") is not None:
        raise TermsError("spot_rate_correlation_2 needs rate_speed_2, the second rate factor")
    matrix = np.eye(factors + len(assets))
    matrix[factors:, factors:] = correlations_of(terms, assets)
    if rates and factors == 2:
        matrix[0, 1] = matrix[1, 0] = rates.correlation
    for factor, name in enumerate(("spot_rate_correlation", "spot_rate_correlation_2")):
        limits.CORRELATION.check(name, figure := terms.get(name) or 0.0)
        if factor < factors:
            matrix[factors:, factor] = matrix[factor, factors:] = figure
    vols = terms.get("index_vols")
    smile = fitting.index_smile(vols, terms["valuation_date"]) if vols and terms["index"] else None
    drifts = tuple(drift for _, drift in own)
    return NoteModel(
        seen,
        rates.speeds if rates else (),
        matrix,
        drifts,
        terms["recovery_of"] or "riskless_note",
        smile,
    )


def _rates(terms: Terms) -> GaussianRates | None:
    if terms.get("spread_vol") is not None:
        limits.SPREAD_VOLATILITY.check("spread_vol", terms["spread_vol"])
        if not (terms["swaption_vols"] and market.difference(terms)):
            raise TermsError(
                "spread_vol needs swaption_vols, and an index that is a difference; add them"
            )
    indices = [name for name in ("index", "float_index") if terms.get(name)]
    difference = market.difference(terms)
    second = [name for name in _SECOND_FACTOR if terms[name] is not None]
    is_g2 = terms["rate_model"] == "g2" or bool(second)
    if second and terms["rate_model"] == "hull_white":
        raise TermsError(f"{second[0]} is for g2, but rate_model is hull_white; keep one")
    if terms["swaption_vols"]:
        is_g2 = is_g2 or (bool(difference) and not terms["rate_model"])
        rates = market.swaption_fit(terms, 1 + is_g2).rates
    else:
        names = "rate_speed", "rate_vol", *_SECOND_FACTOR * is_g2
        causes = [name for name in (*indices, *names) if terms[name] is not None] + [
            "rate_model"
        ] * is_g2
        if not causes:
            return None
        for name in names:
            if terms[name] is None:
                raise TermsError(
                    f"{name} is missing, and {causes[0]} needs it; add it, or swaption_vols"
                )
        speeds, vols = (
            tuple(terms[f"rate_{n}{s}"] for s in ("", "_2")[: 1 + is_g2]) for n in ("speed", "vol")
        )
        rates = GaussianRates(as_curve(0.0), speeds, vols, terms["rate_factor_correlation"] or 0.0)
    if difference and not is_g2:
        raise TermsError(
            f"{difference} is {terms[difference]}, a difference, which one factor can "
            "hardly move; add rate_speed_2, rate_vol_2 and rate_factor_correlation"
        )
    return rates
