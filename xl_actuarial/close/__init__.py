"""The close: a workbook of plain formulas that leads from data to a booked reserve, and on to the next close."""
