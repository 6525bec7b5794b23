"""The parts that screens are built from: the base page, dialogs, lists and charts."""
