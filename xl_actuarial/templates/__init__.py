"""Workbooks that a user edits: the source of workbook_templates/, with one declaration per template in `studies`."""
