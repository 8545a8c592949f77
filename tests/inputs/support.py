from tests.support import typed as typed_row


def typed(text):
    """Cells written as "a 1 / b 31/12/2020", with _ for a blank. Only a slash between spaces ends a row."""
    return [[cell if "/" in cell else typed_row(cell)[0][0] for cell in row.split()] for row in text.split(" / ")]
