"""Range accrual notes."""
