"""The qnlang command."""
