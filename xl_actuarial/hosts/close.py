"""What the three buttons of the close do with their answers. Each writes a new file and opens it."""

from collections.abc import Collection, Sequence
from pathlib import Path

from xl_actuarial.close.commands import new_close, report_close, roll_close
from xl_actuarial.close.data import Sources
from xl_actuarial.core.atomic import check_new_file
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.hosts.live_sheet import Answer
from xl_actuarial.hosts.steps import Steps


def plan_close(step: str, answers: Sequence[Answer], taken: Collection[str], language: Language) -> Steps:
    *given, target = answers
    path = Path(target.value)
    check_new_file(path, ".xlsx")
    if step == "report":
        report_close(Path(given[0].value), path, language)
    elif step == "roll":
        roll_close(Path(given[0].value), _sources(*given[1:-1]), path, given[-1].value, language)
    else:
        new_close(_sources(*given[:-1]), path, given[-1].value, language)
    steps = Steps(language)
    steps.add("open", a=str(path))
    return steps


def _sources(data: Answer, incurred: Answer, premium: Answer, by: Answer) -> Sources:
    ranges = {msg("Data"): data, msg("Incurred"): incurred, msg("Premium"): premium}
    names: dict[str, str] = {title: answer.address for title, answer in ranges.items() if answer.address}
    paid, *others = (answer.value if answer.address else None for answer in ranges.values())
    return Sources(paid, others[0], others[1], by=str(by.value or ""), names=names)
