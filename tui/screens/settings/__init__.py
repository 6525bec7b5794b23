"""The screens that change the settings and the certificate's details, and list past changes."""
