"""Cells and files to typed values. All tolerance of messy input lives here."""
