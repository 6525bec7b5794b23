"""The screens for the lab's standards, clients, people, signing key and repeatability."""
