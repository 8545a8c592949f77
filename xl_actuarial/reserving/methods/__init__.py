"""The deterministic methods, one per file."""
