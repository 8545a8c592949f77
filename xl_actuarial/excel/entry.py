"""The one xlwings UDF behind every wrapper and ribbon button."""

import xlwings as xw

__all__ = ["xw"]
