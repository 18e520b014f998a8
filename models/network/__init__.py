"""Corridors, segments, intersections, crash assignment and sliding windows."""
