"""What the user gets. All of it is read from a checked certificate."""
