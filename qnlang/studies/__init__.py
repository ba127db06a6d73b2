"""Replications, intervals and the statements that use them."""
