"""Benchmarks of OPTIMIZE: the published networks and experiments, and SimOpt's problems beside its own solvers."""
