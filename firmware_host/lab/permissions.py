"""Who may do what. Each permission lists roles, and any one of them is enough.

The API checks these, and the administrator has them all. What may be done to a job depends on its
state, so that is in the workflow's table. Front ends find it in ``Review.actions``.
"""

Roles = tuple[str, ...]

CALIBRATOR: Roles = ("calibrator",)
CHECKER: Roles = ("checker",)
APPROVER: Roles = ("approver",)
CLERK: Roles = ("clerk",)
STAFF = CALIBRATOR + CHECKER + APPROVER  # the technical staff
EVERYONE = STAFF + CLERK

MEASURE = CALIBRATOR
SIGN = CHECKER + APPROVER
WITHDRAW = APPROVER  # also covers accepting a disputed certificate
CHANGE_STANDARDS = CHECKER + APPROVER
CHANGE_CLIENTS = EVERYONE
RECORD_DELIVERY = EVERYONE  # also covers telling a client of a withdrawal
CHANGE_PEOPLE = APPROVER
CHANGE_SETTINGS = APPROVER
ADMIT_BROWSERS = APPROVER  # also covers switching the office pages on, and their certificate
RELEASE_METHODS = APPROVER  # also covers retiring one; the administrator may do neither
CHANGE_SIGNING_KEY = APPROVER
DECIDE_ABOUT_SHARE = APPROVER
STATE_LAST_NUMBER = APPROVER
RESTORE = APPROVER
ENTER_SHARE_LOGIN = STAFF
SET_CLOCK = STAFF
JOIN_WIFI = STAFF
BACK_UP = STAFF  # a backup holds every client's records
