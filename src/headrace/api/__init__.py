"""The public functions and their results, a module for each group of commands."""
