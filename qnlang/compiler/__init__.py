"""Checks a tree, and lowers it to the engine's tables."""
