"""A second opinion on request: another algorithm, and another reading of the model."""
