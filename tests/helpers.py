import datetime
import io
import json
import os
import sys
import tomllib
from contextlib import contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner
from pypdf import PdfReader

from firmware_host.demo import lab
from firmware_host.demo.hands import Hands, work
from firmware_host.documents import archive, issuing
from firmware_host.inputs.worksheets import job_of, read_worksheet
from firmware_host.jobs import measuring, queries, signing
from firmware_host.jobs.runner import Runner
from firmware_host.lab.people import Person
from firmware_host.store import standards
from firmware_host.store.records import Record
from procedures import PROCEDURES
from tui.commands.main import calbench

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "docs/examples"
NEXT_YEAR = str(datetime.date.today() + datetime.timedelta(400))
OFFICE = ROOT / "tests/fixtures/office-files"
SIEVE, BELL, WEIGHED = "sieve-analyzer", "syringe-volumetric", "syringe-gravimetric"


def sheet(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())


def evaluate(content):
    return PROCEDURES[content["procedure"]].result(job_of(content))


def forms_of(content):
    return PROCEDURES[content["procedure"]].forms(job_of(content), evaluate(content))


def changed(name, path, value):
    """An example worksheet with the value at a dotted path replaced, or removed by None."""
    content = node = sheet(name)
    *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
    for part in parents:
        node = node[part]
    if value is None:
        del node[last]
    else:
        node[last] = value
    return content


def imported(home, name=SIEVE):
    return measuring.import_job(home, read_worksheet(EXAMPLES / f"{name}.toml"))


def started(home, world, name=SIEVE):
    return Runner(home, world.bench, lab.start_sample(home, PROCEDURES[name]), lab.CALIBRATOR)


def work_until(runner, world, key):
    """Work until the step with this key is next; None works to the end."""
    steps = work(runner, Hands(world))
    while runner.step and runner.step.slot.key != key:
        next(steps)
    return runner


def cli(*arguments, home=None, input=None, status=0):
    words = [str(each) for each in (("--home", getattr(home, "folder", home)) if home else ())]
    result = CliRunner().invoke(calbench, [*words, *map(str, arguments)], input=input)
    assert result.exit_code == status, result.output
    assert "Traceback" not in result.output and "Unexpected fault" not in result.output
    return result


def cli_json(*arguments, **options):
    return json.loads(cli(*arguments, "--json", **options).stdout)


def command_line(home, *arguments):
    return [sys.executable, "-m", "tui", "--home", str(home), *map(str, arguments)]


def need(present, what):
    """Skips on a developer's machine, and fails in CI."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


CALIBRATOR = Person("校准员甲", ("calibrator",))
CHECKER = Person("核验员乙", ("checker",))
APPROVER = Person("批准人丙", ("approver",))


def issue(home, number):
    signing.check(home, number, CHECKER)
    issuing.approve(home, number, APPROVER)
    return number


def adjusted(home, first):
    """A job after an adjustment of the example's syringe: its error is now nil."""
    runs = [{"volume_l": 3, "stroke_s": 15}] * 3
    return measuring.import_job(home, job_of(changed(BELL, "runs", runs)), first)


def state(home, number):
    return Record(home.store, number).state


def queried(home, number):
    return [each.code for each in queries.unaccepted(Record(home.store, number))]


def lab_sets(home, name, **options):
    home.change_settings({(f"procedures.{name}", key): value for key, value in options.items()})


def change_standard(home, role, *, retired=False, **fields):
    entry = [each for each in standards.history(home.store) if each.role == role][-1]
    standard = entry.standard.model_copy(update=fields)
    standards.save(home.store, standards.Entry(role, standard, retired), "核验员乙")


def pages(pdf):
    """Each page's text, without the white space that layout adds."""
    return ["".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def documents(home, number):
    record = Record(home.store, number)
    return dict(archive.issued(home, record)) or archive.make(home, record, None)


def lacking(text, *wanted):
    return [each for each in wanted if "".join(each.split()) not in text]


MARKUP = "#panic() *b* _i_ $x$ <a> @r \\ [red] &amp; -- ..."


def awkward():
    content = changed(WEIGHED, "runs", sheet(WEIGHED)["runs"][:2] * 5)
    content["customer"] = {"name": "很长的名称" * 40, "address": MARKUP, "wants_interval": True}
    content["instrument"] |= {"serial": "W8" * 100, "maker": "", "model": ""}
    content["standards"]["balance"]["certificate"] = "0123456789" * 6
    return content


def ended_early():
    checks = {"appearance": False, "ended": True, "remark": "筒体开裂"}
    return changed(BELL, "checks", checks) | {"runs": [], "leak": None}


def issued_from(home, content, follows=None):
    return issue(home, measuring.import_job(home, job_of(content), follows, CALIBRATOR.name))


@contextmanager
def raises_code(code, kind=Exception, *, match=None):
    """Assert that the block raises an error with this code, and yield pytest's ExceptionInfo."""
    with pytest.raises(kind, match=match) as caught:
        yield caught
    assert getattr(caught.value, "code", None) == code, repr(caught.value)
