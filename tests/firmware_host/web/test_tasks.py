"""Long work, apart from any page."""

import weakref

from firmware_host.web.tasks import NextPage, Task
from procedures.core.text import Text


def test_a_finished_task_lets_go_of_what_its_work_held():
    def work(_task):
        return NextPage("/")

    task, kept_work = Task(Text("Issuing the documents"), work), weakref.ref(work)
    del work
    assert task.run() == NextPage("/")
    assert kept_work() is None
