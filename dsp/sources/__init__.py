"""LCMV and minimum-norm source estimates, on MNE-Python. Import the modules only with it."""
