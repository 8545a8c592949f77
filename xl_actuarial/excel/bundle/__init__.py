"""The zip that installs on Windows with no Python, internet or administrator."""
