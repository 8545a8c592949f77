"""One module per template, named as its file, with a TEMPLATE."""
