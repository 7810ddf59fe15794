"""Measurements from files and from Python objects. Each reader gives `Series`, and `cells` makes it exact."""
