"""Import a worksheet, check it and approve it, in a simulated lab."""

import sys

from firmware_host.api import Lab

folder, worksheet = sys.argv[1:]

with Lab.open_demo(folder) as lab:  # Lab.open(folder) opens a real lab.
    calibrator = lab.sign_in("校准员甲", "111111")
    number = calibrator.jobs.import_worksheet(worksheet)

    checker = lab.sign_in("核验员乙", "222222", language="zh")
    # Without network time, a person must confirm the date once after each boot.
    if checker.clock.pending_confirmation():
        checker.clock.confirm(checker.clock.snapshot())
    for job in checker.jobs.waiting_for_me():
        review = checker.jobs.review(job.number)  # everything that a signer must see
        for statement in (*review.queries, *review.cautions):
            print(checker.translate(statement.text))
        checker.jobs.check(review)

    approver = lab.sign_in("批准人丙", "333333")
    approver.jobs.approve(approver.jobs.review(number))
    print(number, approver.jobs.get(number).state)
