"""Tenors as messages show them."""

from datetime import date

from pricing.schedules.clock import Time


def tenor_name(time: Time) -> str:
    if isinstance(time, date):
        return time.isoformat()
    months = 12 * time
    return f"{months:.0f}M" if time % 1 and abs(months - round(months)) < 1e-9 else f"{time:.4g}Y"
