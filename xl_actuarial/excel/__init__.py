"""The Excel host: xlwings entry points, the add-in, its ribbon and its installation."""
