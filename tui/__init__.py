"""All that a person touches in a terminal: the full-screen app and the commands."""

import firmware_host.api  # noqa: F401 - importing it also keeps our released names working
