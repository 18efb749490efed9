"""From the file of a document to its rows. Nothing here knows finance."""
