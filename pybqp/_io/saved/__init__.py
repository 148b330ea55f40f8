"""The JSON format of saved problems and results."""
