"""The parts of the reader of large files. SQL only takes short cuts: the readers of values define every meaning."""
