"""Sheets of the pricing studies that are drawn and not laid out from blocks: factor charts, trees, a Lexis diagram."""
