"""Results to workbooks with native charts."""
