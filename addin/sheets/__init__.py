"""Term sheets and trade tables: trades described by labels."""
