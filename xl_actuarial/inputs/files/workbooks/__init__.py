"""Spreadsheet files to cells."""
