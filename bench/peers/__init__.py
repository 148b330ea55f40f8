"""Other solvers, each behind a function that takes an instance and the options."""
