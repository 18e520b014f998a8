"""A synthetic city with known true risk."""
