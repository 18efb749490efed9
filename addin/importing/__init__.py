"""From the rows of an issuer's document to drafts of term sheets. See docs/importing.md."""
