"""What must hold between the keys of a case, whether it was read from files or built."""
