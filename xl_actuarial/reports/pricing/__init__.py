"""The tariff workbook."""
