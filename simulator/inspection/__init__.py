"""What the reader makes of a price file."""
