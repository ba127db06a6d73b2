"""The accuracy of SOLVE's approximations, and the time that it takes on large models."""
