"""Files in; clean crashes, streets, zones and stops out, with an account of every row."""
