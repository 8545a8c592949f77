"""How any report is laid out and written: blocks, sheets, charts, styles and formulas."""
