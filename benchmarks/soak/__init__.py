"""A month of billing under random faults, compared with the same month undisturbed. `__main__` is the command."""
