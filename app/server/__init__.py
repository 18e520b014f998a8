"""The web server: routes, accounts and access checks."""
