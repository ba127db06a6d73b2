"""Derivatives of measures by PARAMs.

The engine carries derivatives along a run, and `paths` says where to take them. `validity/` reads from the model
whether they can be trusted, and `crosscheck` tests them on paired runs. `differences` is the method for when they
cannot, and `staircases` finds the PARAMs that have no derivative at all.
"""
