"""The declarations: each module lists the worksheet functions of one area in FUNCTIONS."""
