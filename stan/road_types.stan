// Crashes by type of road: a Poisson log-linear model with a batch of normal effects for each
// group of road types and each pair of groups. The cell error is gamma, and is integrated out.
data {
  int<lower=1> cells;
  int<lower=1> batches;
  int<lower=1> effects;
  array[effects] int<lower=1, upper=batches> batch_of;
  array[batches, cells] int<lower=1, upper=effects> effect_of;
  // 0 for a group, and 1 for a pair of groups.
  vector[batches] is_pair;
  vector<lower=0>[cells] crashes;
  // How many identical cells a row stands for.
  vector<lower=0>[cells] repeats;
  // Centred.
  vector[cells] log_exposure;
  real base_guess;
  // 1 when cells with no crash are not recorded.
  int<lower=0, upper=1> truncated;
}
parameters {
  real base;
  real exposure_slope;
  real log_cell_scale;
  vector[batches] log_scale;
  vector[effects] unit_effect;
}
model {
  vector[batches] scale = exp(log_scale);
  vector[effects] effect = unit_effect .* scale[batch_of];
  real shape = exp(-2 * log_cell_scale);
  vector[cells] log_mean = base + exposure_slope * log_exposure;
  for (batch in 1:batches) {
    log_mean += effect[effect_of[batch]];
  }
  vector[cells] log_odds = log_mean - log(shape);
  vector[cells] log_rest = log1p_exp(log_odds);
  target += dot_product(repeats, lgamma(crashes + shape) + crashes .* log_odds
                                 - (crashes + shape) .* log_rest)
            - sum(repeats) * lgamma(shape);
  if (truncated) {
    target += -dot_product(repeats, log1m_exp(-shape * log_rest));
  }
  base ~ normal(base_guess, 3);
  exposure_slope ~ normal(0.5, 1);
  log_cell_scale ~ normal(-1, 0.7);
  log_scale ~ normal(-1 - is_pair, 0.5);
  unit_effect ~ std_normal();
}
