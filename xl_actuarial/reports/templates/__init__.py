"""The source of workbook_templates/: a builder, and one declaration per template in `studies`."""
