"""Tables 1 to 6 and Figure 1 of the paper, computed afresh."""
