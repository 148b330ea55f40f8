"""What every layer shares: array types, errors, limits, users' input and numbers as text."""
