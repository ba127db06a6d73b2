"""Benchmarks of ESTIMATE and GRADIENT."""
