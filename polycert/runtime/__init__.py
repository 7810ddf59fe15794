"""Deadlines, files, the installation and child processes."""
