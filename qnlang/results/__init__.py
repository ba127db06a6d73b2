"""What statements produce, as plain data."""
