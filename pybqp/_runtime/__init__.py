"""What one computation may use, how it reports, and how it is stopped."""
