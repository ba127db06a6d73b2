"""What Python programs call. The top-level package names all of it."""
