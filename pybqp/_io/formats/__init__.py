"""The formats of solvers and benchmark collections."""
