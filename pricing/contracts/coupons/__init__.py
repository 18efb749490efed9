"""Coupon types. Each says, for the periods that it covers, a rate or how one is set."""
