"""Many segments and large files: one function of the catalogue on each, here, on other cores or on Dask."""
