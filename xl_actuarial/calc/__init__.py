"""The LibreOffice Calc host: the extension, the process that calculates for it, and its installation."""
