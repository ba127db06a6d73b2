"""Results and models as text, JSON, CSV and HTML."""
