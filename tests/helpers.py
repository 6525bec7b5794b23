"""Helpers that most tests use: example worksheets, jobs, the command line and documents."""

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

from firmware_host.demo import sample_lab
from firmware_host.demo.simulated_operator import SimulatedOperator, perform_steps
from firmware_host.documents import archive, issuing
from firmware_host.importers.worksheets import read_worksheet
from firmware_host.jobs import measuring, queries, signing, signing_review
from firmware_host.jobs.runner import Runner
from firmware_host.lab.people import Person
from firmware_host.store import standards
from firmware_host.store.records import Record
from procedures import PROCEDURES
from procedures.core.standards import ROLES
from procedures.core.worksheet_to_job import job_from_worksheet
from tui.commands.main import calbench

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "docs/examples"
NEXT_YEAR = str(datetime.date.today() + datetime.timedelta(400))
OFFICE = ROOT / "tests/fixtures/office-files"
# The procedures' names, which are also the names of their example worksheets.
SIEVE = "sieve-analyzer"
BELL = "syringe-volumetric"  # a syringe, measured against a bell prover
WEIGHED = "syringe-gravimetric"  # a syringe, measured by weighing water
# Requests for a statement of conformity, for the sieve analyzer and for a syringe.
ALL_LIMITS = {
    "requirement": "示例要求",
    "rule": "jjf1094",
    "limits": {"pressure_pa": 250, "hysteresis_pa": 250, "timer_s": 2},
}
ATS = {"requirement": "ATS/ERS", "rule": "jjf1094", "limits": {"volume_pct": 0.5}}


def example_worksheet(name):
    """Return the named procedure's example worksheet as a dictionary."""
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())


def evaluate(content):
    """Return the result that is computed from a worksheet's content."""
    return PROCEDURES[content["procedure"]].result(job_from_worksheet(content))


def forms_of(content):
    """Return the record and certificate forms that are made from a worksheet's content."""
    return PROCEDURES[content["procedure"]].forms(job_from_worksheet(content), evaluate(content))


def worksheet_with(name, path, value):
    """Return an example worksheet with the value at a dotted path replaced, or removed if None."""
    content = node = example_worksheet(name)
    *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
    for part in parents:
        node = node[part]
    if value is None:
        del node[last]
    else:
        node[last] = value
    return content


def import_example(home, name=SIEVE):
    """Import the named procedure's example worksheet, and return the new job's number."""
    return measuring.import_job(home, read_worksheet(EXAMPLES / f"{name}.toml"))


def start_runner(home, world, name=SIEVE):
    """Start a job on the demo's sample instrument, and return its runner."""
    return Runner(
        home, world.bench, sample_lab.start_sample(home, PROCEDURES[name]), sample_lab.CALIBRATOR
    )


def work_until(runner, world, key):
    """Let the simulated operator work until the step with this key is next, and return the runner.

    With a key of None, it works through every step.
    """
    steps = perform_steps(runner, SimulatedOperator(world))
    while runner.step and runner.step.slot.key != key:
        next(steps)
    return runner


def cli(*arguments, home=None, input=None, status=0):
    """Run a calbench command, assert its exit status and that it did not crash, and return the
    result.

    ``home`` is a Home or the path of one.
    """
    home_option = ["--home", str(getattr(home, "folder", home))] if home else []
    result = CliRunner().invoke(calbench, [*home_option, *map(str, arguments)], input=input)
    assert result.exit_code == status, result.output
    assert "Traceback" not in result.output and "Unexpected fault" not in result.output
    return result


def cli_json(*arguments, **options):
    """Run a calbench command with --json, and return its parsed output."""
    return json.loads(cli(*arguments, "--json", **options).stdout)


def command_line(home, *arguments):
    """Return the arguments that run a calbench command in a separate process."""
    return [sys.executable, "-m", "tui", "--home", str(home), *map(str, arguments)]


def need(present, what):
    """Skip the test if something that it needs is not present, or fail it in CI."""
    if present:
        return
    if os.environ.get("CI"):
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}")


CALIBRATOR = Person("校准员甲", ("calibrator",))
CHECKER = Person("核验员乙", ("checker",))
APPROVER = Person("批准人丙", ("approver",))


def issue(home, number):
    """Check and approve a measured job, and return its number."""
    signing.check(home, number, CHECKER)
    issuing.approve(home, number, APPROVER)
    return number


def import_adjusted(home, first):
    """Import a job that follows job ``first`` after an adjustment, and return its number.

    It is for the example's syringe, whose error is zero after the adjustment.
    """
    runs = [{"volume_l": volume_l, "stroke_s": 15} for volume_l in (2.9999, 3, 3.0001)]
    return measuring.import_job(home, job_from_worksheet(worksheet_with(BELL, "runs", runs)), first)


def state(home, number):
    """Return a job's workflow state, such as "measured" or "issued"."""
    return Record(home.store, number).state


def open_query_codes(home, number):
    """Return the codes of a job's queries that have not been accepted."""
    return [query.code for query in queries.unaccepted(Record(home.store, number))]


def register_standard(home, role="pressure", name=SIEVE, /, **fields):
    """Register an example worksheet's standard for this role, with some fields changed."""
    standard = ROLES[role].model_validate(example_worksheet(name)["standards"][role] | fields)
    standards.save(home.store, standards.RegisteredStandard(role, standard))


def register_standards_of(home, name=SIEVE):
    """Register every standard of an example worksheet, so that none of them gets a caution."""
    for role in example_worksheet(name)["standards"]:
        register_standard(home, role, name)


def caution_codes(home, number):
    """Return the codes of the cautions that a job's signers are shown."""
    return [caution.code for caution in signing_review.cautions(Record(home.store, number))]


def without_example_cautions(codes):
    """Return caution codes without those that come of importing an example worksheet, or twice."""
    from_examples = ("standard-unregistered", "identical-to-another-job")
    return [code for code in codes if code not in from_examples]


def set_procedure_options(home, name, **options):
    """Change the lab's settings for the named procedure."""
    home.change_settings({(f"procedures.{name}", key): value for key, value in options.items()})


def change_standard(home, role, *, retired=False, **fields):
    """Save a new version of the latest standard with this role, with some fields changed or
    retired.
    """
    entry = [saved for saved in standards.history(home.store) if saved.role == role][-1]
    standard = entry.standard.model_copy(update=fields)
    standards.save(home.store, standards.RegisteredStandard(role, standard, retired), "核验员乙")


def page_texts(pdf):
    """Return the text of each page of a PDF, with all white space removed."""
    return ["".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def documents(home, number):
    """Return a job's documents as bytes by file name: the issued ones, or else drafts."""
    record = Record(home.store, number)
    return dict(archive.issued(home, record)) or archive.make(home, record, None)


def missing_phrases(text, *wanted):
    """Return the wanted phrases that are missing from a text that has no white space."""
    return [phrase for phrase in wanted if "".join(phrase.split()) not in text]


# Text that Typst, Rich or XML would take for markup if it were not escaped.
MARKUP = "#panic() *b* _i_ $x$ <a> @r \\ [red] &amp; -- ..."


def awkward_worksheet():
    """Return a worksheet that is hard to lay out: long and empty fields, markup and ten runs."""
    content = worksheet_with(WEIGHED, "runs", example_worksheet(WEIGHED)["runs"][:2] * 5)
    content["customer"] = {"name": "很长的名称" * 40, "address": MARKUP, "wants_interval": True}
    content["instrument"] |= {"serial": "W8" * 100, "maker": "", "model": ""}
    content["standards"]["balance"]["certificate"] = "0123456789" * 6
    return content


def ended_early_worksheet():
    """Return the worksheet of a job that ended at a failed appearance check, with no readings."""
    checks = {"appearance": False, "ended": True, "remark": "筒体开裂"}
    return worksheet_with(BELL, "checks", checks) | {"runs": [], "leak": None}


def issue_worksheet(home, content, follows=None):
    """Import and issue a worksheet's content, and return the job's number.

    ``follows`` is the number of the job before adjustment, if there is one.
    """
    return issue(
        home, measuring.import_job(home, job_from_worksheet(content), follows, CALIBRATOR.name)
    )


@contextmanager
def raises_code(code, kind=Exception, *, match=None):
    """Assert that the block raises an error with this code, and yield pytest's ExceptionInfo."""
    with pytest.raises(kind, match=match) as caught:
        yield caught
    assert getattr(caught.value, "code", None) == code, repr(caught.value)
