"""Background work on studies."""
