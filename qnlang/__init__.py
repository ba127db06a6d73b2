"""A GPSS-style language for queueing models, and its interpreter."""
