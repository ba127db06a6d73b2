"""Drives the engine: memory, machine code, strings, files, faults and reports."""
