"""The methods that enclose φ of a model."""
