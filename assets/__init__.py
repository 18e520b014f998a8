"""Styles, map scripts, icons and report templates."""
