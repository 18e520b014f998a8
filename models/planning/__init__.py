"""Costs, rankings, the High Injury Network, transit, countermeasures and budgets."""
