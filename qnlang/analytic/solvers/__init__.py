"""The formulas, one file for each kind of station or network."""
