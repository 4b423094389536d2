"""Folders and downloads, to and from the types of a case."""
