"""The pages and dialogs that the operator sees, grouped by what they are for."""
