"""The papers' own schemes, which run only on request."""
