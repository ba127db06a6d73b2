"""What can be read from a model's text about where its values come from and where its transactions go."""
