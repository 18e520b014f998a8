"""Before-after methods and their diagnostics."""
