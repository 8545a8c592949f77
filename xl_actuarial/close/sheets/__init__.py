"""The sheets of a close, as formulas that restate close/model."""
