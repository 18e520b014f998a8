"""The lasting name of each method with its label, and the titles of the models' tables."""

LABELS = {
    "naive": "Plain before and after",
    "comparison_group": "Comparison group",
    "empirical_bayes": "Empirical Bayes",
    "empirical_bayes_fixed": "Empirical Bayes, weight 0.9",
    "empirical_bayes_moments": "Empirical Bayes, treated sites only",
    "entry_adjusted": "Kuo's adjustment",
    "truncated_likelihood": "Truncated likelihood",
    "ancova": "ANCOVA",
    "did_same_rule": "Controls picked by the same rule",
    "did_propensity": "Controls by propensity score",
    "did_clean_years": "Controls, on years not used to pick",
    "robbins": "Robbins' estimate",
    "matched_reversion": "Measured rebound, with controls",
    "truncated_reversion": "Measured rebound, treated sites only",
    "midway": "Midway between full rebound and none",
    "hierarchical": "Hierarchical model",
    "change_point": "Change point",
    "change_point_step": "Change point with a step",
}

VARIANCE = "Variation explained by each group"
HELD_OUT = "Crashes in the held-out year"
COEFFICIENTS = "Coefficients"
RATES = "Expected crashes a year"
REDUCTIONS = "Reduction from before to after"
FORECASTS = "Forecast crashes a year"
