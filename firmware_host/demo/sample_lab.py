"""The demo's own home folder, with sample standards, people, clients and jobs."""

import datetime
from pathlib import Path
from typing import Any

import platformdirs

from firmware_host.demo.simulated_operator import SimulatedOperator, perform_steps
from firmware_host.documents import issuing
from firmware_host.errors import RefusedError
from firmware_host.home import Home, is_home, now
from firmware_host.importers import method_files
from firmware_host.jobs import measuring, signing
from firmware_host.jobs.runner import Runner
from firmware_host.lab import instrument_bindings, people
from firmware_host.store import bindings, customers, methods, standards
from firmware_host.store.records import Record
from firmware_host.sync.transport import ownership
from firmware_host.sync.transport.targets import Folder
from hal.sim.balance import SERIAL
from hal.sim.world import World
from procedures import PROCEDURES
from procedures.core.job import AnyJob
from procedures.core.procedure import DemoData, Procedure
from procedures.core.register_roles import kind_of

CALIBRATOR, CHECKER, APPROVER = "校准员甲", "核验员乙", "批准人丙"
# Each person's role and PIN.
PEOPLE = {
    CALIBRATOR: ("calibrator", "111111"),
    CHECKER: ("checker", "222222"),
    APPROVER: ("approver", "333333"),
}
CLERK, CLERK_PIN = "收发员丁", "444444"  # only the office's demo has a clerk
_DEMOS = [procedure.demo for procedure in PROCEDURES.values() if procedure.demo]
METHOD = "pressure-gauge"  # the method of the starter set that the demo's lab has released
_METHOD_STANDARD = {
    "name": "数字压力计",
    "serial": "SIM-P25",
    "range": "(0~2.5) MPa",
    "unit": "kPa",
    "mpe": 1.25,
}
_METHOD_INSTRUMENT = {"model": "Y-100", "maker": "示例仪器厂", "serial": "Y-2201"}
_METHOD_NUMBERS = {"full_scale": "1.6", "division": "0.05", "accuracy_class": "1.6"}
STANDARDS = {role: dict(fields) for demo in _DEMOS for role, fields in demo.standards.items()}
STANDARDS["general-pressure"] = _METHOD_STANDARD
# The simulated balance reports its own serial number, and the register must agree with it.
STANDARDS["balance"] = STANDARDS["balance"] | {"serial": SERIAL}


def default_folder() -> Path:
    """Return where the demo keeps its home folder, in the user's data directory."""
    return platformdirs.user_data_path("calbench-demo")


def open_home(folder: Path) -> Home:
    """Open or create the demo's home in a folder, and add any sample data that it is missing.

    Raise RefusedError if the folder is a real bench's home.
    """
    if not is_home(folder):
        home = Home.create(
            folder,
            {
                ("", "simulated"): True,
                ("lab", "name"): "示例计量测试所",
                ("lab", "name_en"): "Example Institute of Metrology",
                ("lab", "address"): "示例市计量路 8 号",
                ("lab", "place"): "本所力学实验室",
                ("bench", "id"): "DEMO",
                ("share", "target"): "share",
            },
            by="demo",
        )
    else:
        home = Home(folder, tolerant=True)
    if not home.settings.simulated:
        home.store.close()
        raise not_a_demo_error(folder)
    if not home.store.read_only:
        _add_sample_data(home)
    return home


def not_a_demo_error(folder: Path) -> RefusedError:
    """Return the error for putting sample data into a real bench's home."""
    return RefusedError(
        "{folder} is a real bench's home. The demo needs a folder of its own.",
        code="not-a-demo-home",
        folder=folder,
    )


def _add_sample_data(home: Home) -> None:
    """Add the demo's share, standards, bindings, clients, method and people, where missing.

    Expired standards are renewed, so that the demo works on any day.
    """
    ownership.mark(Folder(str(home.folder / "share"), lambda: None))
    today = now().date()
    valid_roles = {
        entry.role for entry in standards.current(home.store) if entry.days_left(today) >= 0
    }
    with home.store.transaction():
        for n, (role, fields) in enumerate(STANDARDS.items(), 1):
            if role not in valid_roles:
                certificate = {
                    "certificate": f"示例-{today.year}-{n:04}",
                    "valid_until": today + datetime.timedelta(days=365),
                }
                standard = kind_of(role).model_validate(fields | certificate)
                standards.save(home.store, standards.RegisteredStandard(role, standard), by="demo")
        for instrument in instrument_bindings.INSTRUMENTS:
            serial = STANDARDS.get(instrument_bindings.role(instrument), {}).get("serial")
            if instrument in bindings.current(home.store):
                continue
            if serial in instrument_bindings.candidates(home.store, instrument):
                instrument_bindings.bind(home, instrument, serial, "demo")
        for demo in _DEMOS:
            customers.remember(home.store, demo.client["name"], demo.client["address"])
        if not methods.rows(home.store):
            text = method_files.starter_texts()[METHOD]
            methods.add_release(
                home.store, METHOD, method_files.load(text).procedure.title, text, APPROVER
            )
    known = {person.name for person in people.everyone(home)}
    for name, (role, pin) in PEOPLE.items():
        if name not in known:
            people.add(home, name, [role], pin, by="demo")


def sample_details(procedure: Procedure) -> dict[str, Any]:
    """Return a sample client and instrument that suit a procedure, for the new-job form."""
    demo = procedure.demo or DemoData(_DEMOS[0].client, _METHOD_INSTRUMENT, {})
    details = {detail.key: detail.default for detail in procedure.instrument.details}
    if procedure.name == METHOD:
        details = {key: _METHOD_NUMBERS.get(key, default) for key, default in details.items()}
    return {
        "customer": dict(demo.client),
        "instrument": {"name": procedure.instrument_name, **demo.instrument, **details},
    }


def start_sample(home: Home, procedure: Procedure) -> str:
    """Start a job for the sample client and instrument, and return its number."""
    roles = {*procedure.standards, *(procedure.demo.optional_standards if procedure.demo else ())}
    used = {
        entry.role: standards.in_use(home.store, entry.role, entry.standard.serial)
        for entry in standards.current(home.store)
        if entry.role in roles
    }
    fields = {"date": now().date(), "calibrator": CALIBRATOR, "place": home.settings.lab.place}
    header = measuring.new_header(
        home, procedure, sample_details(procedure) | fields | {"standards": used}
    )
    return measuring.start(home, header)


def measure_sample(home: Home, hands: SimulatedOperator, procedure: Procedure) -> str:
    """Have the simulated operator ``hands`` do a whole sample job, and return its number.

    The job is started, measured and finished, and is then ready to be checked.
    """
    runner = Runner(home, hands.world.bench, start_sample(home, procedure), CALIBRATOR)
    for _ in perform_steps(runner, hands):
        pass
    runner.finish()
    return runner.number


def simulate_without_storing(home: Home, world: World, procedure: Procedure) -> AnyJob:
    """Return a whole sample job as the simulator gives it. It takes no number, and is not kept."""
    with home.store.trial_transaction():
        return Record(home.store, measure_sample(home, SimulatedOperator(world), procedure)).job


def issue_sample(home: Home, number: str) -> str:
    """Have the demo's checker and approver sign and issue a finished job; return its number."""
    signing.check(home, number, people.find(home, CHECKER))
    issuing.approve(home, number, people.find(home, APPROVER))
    return number
