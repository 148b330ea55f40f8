class Handler:
    """The native handler of Ctrl-C at the time of construction."""

    def wait(self, seconds: float, listening: bool) -> bool:
        """Sleep under a second, then put that handler back. Returns whether Ctrl-C was taken."""
