"""Runs a model's commands in order."""
