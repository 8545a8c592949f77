"""The workbooks of the three health studies."""
