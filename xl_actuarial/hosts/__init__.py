"""What the spreadsheet hosts share: the reply to a formula, the menu commands, and the plan of a sheet."""
