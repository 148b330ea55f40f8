"""One module for each group of suites. Peers are imported only where they run."""
