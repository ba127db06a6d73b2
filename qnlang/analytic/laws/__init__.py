"""Probability laws of times: their algebra, their moments and their phase-type forms."""
