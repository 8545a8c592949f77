"""A workbook of formulas held in memory, so that the file can store the value of each."""
