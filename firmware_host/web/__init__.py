"""The office pages: a small web server, on the API alone. docs/office.md is the manual.

A request passes ``guards``, and then ``site`` identifies its browser and person and calls a
function in ``pages``. That reads a ``PageRequest``, and renders one of the ``templates``.
"""
