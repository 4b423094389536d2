"""Argument parsing, exit codes and progress bars."""
