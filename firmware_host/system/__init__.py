"""Uses the computer's own services, through their commands, as an unprivileged user."""
