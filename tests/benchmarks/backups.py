"""Benchmark of what one more change costs the network and the SD card as the audit log grows."""

import random
import re
from pathlib import Path

from firmware_host.demo import sample_lab
from firmware_host.demo.simulated_operator import SimulatedOperator
from firmware_host.documents import issuing
from firmware_host.jobs import signing
from firmware_host.store import customers
from firmware_host.sync import worker
from firmware_host.sync.progress import SyncProgress
from firmware_host.sync.transport.targets import Target
from hal.sim.world import World
from procedures import PROCEDURES
from tests.benchmarks.measure import compare, limit
from tests.benchmarks.scale import grow
from tests.helpers import APPROVER, CHECKER, SIEVE

PLACES = (
    "北京",
    "唐山",
    "邯郸",
    "芜湖",
    "铜陵",
    "枣庄",
    "淄博",
    "洛阳",
    "宜昌",
    "株洲",
    "柳州",
    "绵阳",
)
NAMES = "华金海山天宏恒泰永鑫东南新中红星长城万达兴盛祥瑞"
TRADES = ("水泥有限公司", "建材股份有限公司", "混凝土有限责任公司", "工程质量检测中心", "人民医院")


def client_and_serial(n):
    """Return job ``n``'s client, one of 500, and a random serial number that does not compress."""
    rng = random.Random(random.Random(n).randrange(500))
    name = rng.choice(PLACES) + "".join(rng.sample(NAMES, 2)) + rng.choice(TRADES)
    return name, str(random.Random(-n).randrange(10**8))


def bytes_written():
    """Return how many bytes this process has asked the kernel to write."""
    return int(re.search(r"wchar: (\d+)", Path("/proc/self/io").read_text())[1])


def cost_kb(home, change):
    """Call ``change(sync)``, then sync, and return three costs in kB.

    They are all that was sent, what was sent apart from the index, and what was written to the home
    folder, including the change itself.
    """
    sent = {}
    put = Target.put
    before = bytes_written()

    def put_and_count(self, name, source):
        digest = put(self, name, source)
        sent[len(sent), name] = Path(self.address, name).stat().st_size
        return digest

    def sync():
        progress = SyncProgress()
        worker.run(progress, "send", home.folder, str(home.folder / "share"))
        assert not progress.problems + progress.warnings

    Target.put = put_and_count
    try:
        change(sync)
        sync()
    finally:
        Target.put = put
    total = sum(sent.values())
    index = sum(size for (_, name), size in sent.items() if name.endswith(".xlsx"))
    return total / 1000, (total - index) / 1000, (bytes_written() - before - total) / 1000


def run(scratch):
    costs = []
    with sample_lab.open_home(scratch / "home") as home, World(seed=1) as world:

        def one_job(sync):
            sample_lab.issue_sample(
                home, sample_lab.measure_sample(home, SimulatedOperator(world), PROCEDURES[SIEVE])
            )

        def one_job_in_steps(sync):
            number = sample_lab.measure_sample(home, SimulatedOperator(world), PROCEDURES[SIEVE])
            sync()
            signing.check(home, number, CHECKER)
            sync()
            issuing.approve(home, number, APPROVER)

        one_job(None)
        for total in (500, 5000):
            grow(home, total, documents=True, naming=client_and_serial)
            home.store.db.execute("UPDATE targets SET backed_up = NULL")
            cost_kb(home, lambda sync: None)
            home.store.db.execute("UPDATE targets SET backed_up = json_set(backed_up, '$.day', '')")
            snapshot = cost_kb(home, lambda sync: None)
            client = cost_kb(
                home, lambda sync, n=total: customers.remember(home.store, f"客户{n}", "某路")
            )
            costs.append(
                (cost_kb(home, one_job), cost_kb(home, one_job_in_steps), client, snapshot)
            )
    for n, name in enumerate(("One more job", "The same, synced at each signature")):
        few = costs[0][n]
        many = costs[1][n]
        compare(f"{name}: sent", many[0], few[0], "kB", 1.5)
        compare(f"{name}: written", many[2], few[2], "kB", 1.5)
    limit("A new client at 5,000 jobs: sent", costs[1][2][1], "kB", 5)
    print(f"A new client at 5,000 jobs: written {costs[1][2][2]:.0f} kB")
    sent, _, wrote = (size_kb / 1000 for size_kb in costs[1][3])
    print(f"The day's snapshot at 5,000 jobs: sent {sent:.0f} MB, written {wrote:.0f} MB")
