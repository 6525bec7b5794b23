"""A job's life: its rules, running, correcting and signing it, its history and its trail."""
