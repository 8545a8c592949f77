"""What each ribbon button asks, and the steps that it plans from the answers."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

from xl_actuarial.core.atomic import check_new_file
from xl_actuarial.core.messages import Language, joined, listed, msg, translate_term
from xl_actuarial.core.resources import resource_folder
from xl_actuarial.core.table import Table
from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.catalogue import all_functions, find_function
from xl_actuarial.functions.declaration import Argument
from xl_actuarial.functions.reference import signature
from xl_actuarial.hosts.live_sheet import Answer, plan_live_sheet
from xl_actuarial.hosts.self_test import plan_self_test
from xl_actuarial.hosts.steps import Area, Steps
from xl_actuarial.reports.layout.sheets import Cells


@dataclass(frozen=True)
class Question:
    """`detail` is the yes-or-no question before an optional range, or the filter of a file dialog."""

    kind: Literal["range", "records", "text", "save", "open"]
    text: str
    detail: str = ""
    proposal: str = ""


@dataclass(frozen=True)
class Command:
    title: str
    questions: Sequence[Question]
    plan: Callable[[Sequence[Answer], Collection[str], Language], Steps]


def find_command(tag: str, language: Language) -> Command:
    """The command of a ribbon button: a function's name in capitals, or one of the others."""
    if tag.isupper():
        function = find_function(tag)
        questions = [_question(argument, language) for argument in function.arguments]
        title = translate_term(function.title, language)
        return Command(title, [*questions, _options(list(function.option_help))], partial(plan_live_sheet, function))
    name, _, template = tag.partition(" ")
    if name == "report":
        ranges = [_question(shared.PAID, language)]
        ranges += [_question(argument, language, optional=True) for argument in (shared.INCURRED, shared.PREMIUM)]
        save = Question("save", msg("Save the report as"), "Excel (*.xlsx),*.xlsx", "report.xlsx")
        return Command(msg("Full report"), [*ranges, _options(["incremental", "average", "tail"]), save], _plan_report)
    if name == "close":
        return _close_command(template, language)
    if name == "listing":
        choose = Question("open", msg("Choose the claims file"), "CSV / Parquet,*.csv;*.txt;*.tsv;*.parquet")
        return Command(msg("From a file"), [choose, _options(list(find_function("TRIANGLE").options))], _plan_listing)
    if name == "template":
        return Command(tag, [], partial(_plan_template, template))
    return Command(tag, [], {"functions": _plan_list, "self-test": _plan_self_test}[name])


def _close_command(step: str, language: Language) -> Command:
    from xl_actuarial.hosts.close import plan_close

    workbooks = "Excel (*.xlsx),*.xlsx"
    stored = Question("open", msg("Choose the close, as it was last saved"), workbooks)
    data = [
        Question("records", msg("The data: a paid triangle, a long table or a claims listing, with its headers.")),
        *(_question(argument, language, optional=True) for argument in (shared.INCURRED, shared.PREMIUM)),
        Question("text", msg("The columns that define a segment, such as line,region; or nothing.")),
        _options(["valuation", "incremental", "grain", "loss_ratio", "rates"]),
        Question("save", msg("Save the close as"), workbooks, "close.xlsx"),
    ]
    title, questions = {
        "new": (msg("New close"), data),
        "roll": (msg("Roll forward"), [stored, *data]),
        "report": (
            msg("Close report"),
            [stored, Question("save", msg("Save the report as"), workbooks, "report.xlsx")],
        ),
    }[step]
    return Command(title, questions, partial(plan_close, step))


def _question(argument: Argument, language: Language, *, optional: bool = False) -> Question:
    text = msg("{name}: {help}", name=argument.name, help=translate_term(argument.help, language))
    optional = optional or argument.optional
    if argument.kind is kinds.VALUE:
        return Question("text", joined([text, msg("May be left empty.")]) if optional else text)
    offer = joined([msg("Give {name}? It is optional.", name=argument.name), text], "\n\n") if optional else ""
    return Question("records" if argument.kind is kinds.DATA else "range", text, offer)


def _options(keys: Sequence[str]) -> Question:
    return Question("text", msg("Options as key=value; key=value, or nothing. Keys: {keys}.", keys=listed(keys, 10)))


def _plan_report(answers: Sequence[Answer], taken: Collection[str], language: Language) -> Steps:
    from xl_actuarial.reports.reserving.study import reserve_report

    paid, incurred, premium, options, target = answers
    path = Path(target.value)
    check_new_file(path, ".xlsx")
    ranges = {"paid": paid, "incurred": incurred, "premium": premium}
    sources = {name: answer.address for name, answer in ranges.items() if answer.address}
    reserve_report(paid.value, incurred.value, premium.value, options.value, path, language, sources=sources)
    steps = Steps(language)
    steps.add("open", a=str(path))
    return steps


def _plan_listing(answers: Sequence[Answer], taken: Collection[str], language: Language) -> Steps:
    """Values, because a worksheet function reads no file."""
    from xl_actuarial.portfolio.listing_files import triangle_from_file

    file, options = (answer.value for answer in answers)
    result = triangle_from_file(file, options)
    steps = Steps(language)
    steps.new_sheet(msg("Triangles"), taken)
    steps.write(Area(0, 0), result.title, "title")
    lines = [joined([file, options]), msg("Valued at {day}", day=result.output("valuation")), *result.notes]
    for row, line in enumerate(lines, 1):
        steps.write(Area(row, 0), line, "subtitle")
    row = len(lines) + 2
    for name in ("reconciliation", "paid", "incurred", "count", "large_paid", "large_incurred", "large_count"):
        if name in result.all_parts():
            table = result.table(name)
            steps.write(Area(row, 0), table.title, "heading")
            steps.write_table(Cells.of(table, language), row + 2)
            row += len(table) + 5
    return steps


def _plan_template(name: str, answers: Sequence[Answer], taken: Collection[str], language: Language) -> Steps:
    steps = Steps(language)
    steps.add("template", a=str(resource_folder("workbook_templates") / language / f"{name}.xlsx"))
    return steps


def _plan_self_test(answers: Sequence[Answer], taken: Collection[str], language: Language) -> Steps:
    return plan_self_test(language)


def _plan_list(answers: Sequence[Answer], taken: Collection[str], language: Language) -> Steps:
    functions = sorted(all_functions(), key=lambda function: function.name)
    columns = {
        msg("Formula"): [signature(function) for function in functions],
        msg("Purpose"): [translate_term(function.help, language) for function in functions],
        msg("Outputs"): [", ".join(function.output_help) for function in functions],
        msg("Options"): [", ".join(function.option_help) for function in functions],
    }
    steps = Steps(language)
    steps.new_sheet(msg("Functions"), in_new_workbook=True)
    steps.write(Area(0, 0), msg("Functions"), "title")
    steps.write_table(Cells.of(Table.of(columns), language), 2)
    steps.add("wrap", Area(3, 0, len(functions), len(columns)))
    return steps
