"""xl-actuarial triangle: triangles from a claims listing of any size."""

from pathlib import Path

import click

from xl_actuarial.cli.shared import (
    check_output,
    language_option,
    options_option,
    output_option,
    print_csv,
    print_notes,
    show,
)
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.functions.evaluation import shown_output
from xl_actuarial.inputs.values.options import split_options
from xl_actuarial.portfolio.listing_files import triangle_from_file
from xl_actuarial.reports.layout.workbook import write_report
from xl_actuarial.reports.listing import triangle_report


@click.command("triangle")
@click.argument("file")
@click.option("--show", "part", metavar="OUTPUT", help="The output to print, such as incurred, count or set_aside.")
@options_option
@output_option
@language_option
def command(file: str, part: str | None, options: str | None, output: Path | None, language: Language) -> None:
    """Build triangles from a claims listing, and print one as CSV or write them all to a workbook.

    FILE has one row per transaction. CSV and Parquet files need not fit in memory. The options are those of TRIANGLE,
    such as "grain=quarterly; valuation=2024-06-30; filter=line = Motor".
    """
    check_output(output, [file])
    result = triangle_from_file(file, options)
    if output is None:
        wanted = (part or "summary").casefold()
        print_csv(shown_output(result, wanted, language))
        print_notes(() if wanted == "notes" else result.notes, language, beside_csv=True)
        return
    table = result.table((part or "reconciliation").casefold())
    write_report(triangle_report(result, {msg("File"): file, **split_options(options)}), output, language)
    show(table, result.notes, output, language)
