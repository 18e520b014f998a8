"""Before-after evaluation: did a treatment work?"""
