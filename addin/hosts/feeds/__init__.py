"""The empty and error cells that feed our formulas, which a spreadsheet does not point out."""
