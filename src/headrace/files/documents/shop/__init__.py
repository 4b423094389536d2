"""Translate a YAML model of SINTEF's SHOP into the content of a case."""
