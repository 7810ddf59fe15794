"""What the user asks: a problem file and its tables."""
