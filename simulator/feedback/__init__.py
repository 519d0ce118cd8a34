"""Signs of feedback in observed prices and positions."""
