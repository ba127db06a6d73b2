"""Turns the engine into machine code with Numba, keeps that in the cache, and loads it."""
