"""Benchmark of issuing a job's documents, against a one-line Typst page.

Both are timed with the fonts already loaded.
"""

import itertools

import typst

from firmware_host.demo import sample_lab
from firmware_host.demo.simulated_operator import SimulatedOperator
from firmware_host.documents import issuing, pdf
from firmware_host.jobs import signing
from firmware_host.lab import key_files
from hal.sim.world import World
from procedures import PROCEDURES
from tests.benchmarks.measure import compare, seconds
from tests.helpers import APPROVER, CHECKER


def run(scratch):
    count = itertools.count()  # Typst caches what it has compiled, so each input is made different.

    def one_line():
        source = f'#set text(font: "Noto Serif SC")\n校准证书 {next(count)}'.encode()
        typst.compile(source, pdf_standards=["a-2b"], timestamp=0, font_paths=pdf.fonts())

    line_ms = 1000 * seconds(one_line)
    with sample_lab.open_home(scratch) as home, World() as world:
        for signed, procedure in itertools.product((False, True), PROCEDURES.values()):
            if signed:
                key_files.create(home, "shell", replace=True)
            numbers = [
                sample_lab.measure_sample(home, SimulatedOperator(world), procedure)
                for _ in range(7)
            ]
            for number in numbers:
                signing.check(home, number, CHECKER)
            ours_s = seconds(
                lambda numbers=numbers: issuing.approve(home, numbers.pop(), APPROVER), 7
            )
            what = f"issuing {procedure.name}{', signed' if signed else ''}"
            compare(what, 1000 * ours_s, line_ms, "ms", 10)
