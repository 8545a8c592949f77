"""The Excel hosts: xlwings entry points, the add-in, its ribbon and its installation."""
