"""A group health base cover and its optional top-up."""
