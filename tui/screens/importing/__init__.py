"""The screens that preview and import a lab's equipment list or client list."""
