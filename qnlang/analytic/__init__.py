"""Finds the queueing network in a model, and solves it by formula."""
