"""Benchmark of importing 20,000 clients against 2,000, from the file into a new home folder."""

import csv
import random
import subprocess
from itertools import count
from statistics import median

import openpyxl

from firmware_host.home import Home
from firmware_host.lab.imports import import_customers
from firmware_host.store import customers
from tests.benchmarks.measure import compare, seconds
from tests.helpers import ROOT, command_line

WORDS = "华东南西北中新安泰康宏达恒盛金海山河江天长永兴隆顺通利源丰瑞祥和光明"
TRADES = ("水泥有限公司", "建材集团有限公司", "人民医院", "工程质量检测中心", "混凝土搅拌站")


def client_rows(clients):
    """Yield a heading row, and a row for each of this many random clients."""
    rng = random.Random(1)
    names = {}
    while len(names) < clients:
        town = "".join(rng.choices(WORDS, k=2))
        name = f"{town}市{''.join(rng.choices(WORDS, k=3))}{rng.choice(TRADES)}"
        names[name] = f"{town}市{''.join(rng.choices(WORDS, k=2))}路{rng.randint(1, 999)}号"
    yield ["序号", "客户名称", "通讯地址", "联系人", "电话", "备注"]
    for n, (name, address) in enumerate(names.items(), 1):
        yield [n, name, address, "联系人甲", f"0000-{rng.randrange(10**7):07}", ""]


def write_client_list(path, clients):
    """Write this many clients as CSV or xlsx, according to the suffix, and return the path."""
    if path.suffix == ".csv":
        with path.open("w", encoding="gb18030", newline="") as file:
            csv.writer(file).writerows(client_rows(clients))
    else:
        book = openpyxl.Workbook()
        for row in client_rows(clients):
            book.active.append(row)
        book.save(path)
    return path


def in_this_process(home, path):
    import_customers(home.store, path)


def as_a_command(home, path):
    command = command_line(home.folder, "customers", "import", path)
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)


def run(scratch):
    homes = count()

    def import_s(importer, path, clients):
        with Home.create(scratch / f"home-{next(homes)}", {}) as home:
            taken_s = seconds(lambda: importer(home, path), repeats=1)
            assert len(customers.find(home.store)) == clients
        return taken_s

    for kind, importer in (
        ("xlsx", as_a_command),
        ("xlsx", in_this_process),
        ("csv", in_this_process),
    ):
        files = {n: write_client_list(scratch / f"{n}.{kind}", n) for n in (2_000, 20_000)}
        import_s(importer, files[2_000], 2_000)  # A first run loads the libraries.
        turns = [[import_s(importer, path, n) for n, path in files.items()] for _ in range(5)]
        few_s, many_s = (median(times_s) for times_s in zip(*turns, strict=True))
        compare(
            f"20,000 clients, {kind}, {importer.__name__.replace('_', ' ')}", many_s, few_s, "s", 10
        )
