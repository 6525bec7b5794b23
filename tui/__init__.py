"""The terminal front ends: the full-screen app and the command line."""

import firmware_host.api  # noqa: F401 - importing it also keeps our released names working
