"""The public computations, a module each."""
