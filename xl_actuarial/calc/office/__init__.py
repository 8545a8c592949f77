"""What runs inside LibreOffice. The build copies this folder into the extension.

That Python may be as old as 3.8 and has none of our packages: use the standard library, uno and relative imports only.
"""
