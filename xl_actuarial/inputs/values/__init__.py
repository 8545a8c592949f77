"""Single cells and columns: numbers, dates, periods, headers and options."""
