"""Finds the queueing network in a checked model by following every path that a transaction can take."""
