// Monthly crashes at treated and matched sites, with a trend that bends at completion.
// Each predictor is split into its site's mean and the rest. That is the same model, but the
// slopes and the site levels then hardly move together, which is much easier to sample.
data {
  int<lower=1> sites;
  int<lower=1> rows;
  int<lower=1> terms;
  array[rows] int<lower=1, upper=sites> site;
  array[rows] int<lower=0> crashes;
  vector[rows] log_traffic;
  matrix[rows, terms] within;
  matrix[sites, terms] between;
  // Turns the uncorrelated `turned` into slopes.
  matrix[terms, terms] turn;
  vector[terms] slope_scale;
  vector[sites] treated;
  // A first guess at each site's level, and its error.
  vector[sites] guess;
  vector[sites] guess_error;
}
transformed data {
  matrix[rows, terms] turned_within = within * turn;
}
parameters {
  real base;
  real treated_gap;
  real<lower=0> site_deviation;
  vector[terms] turned;
  vector[sites] miss;
}
transformed parameters {
  vector[terms] slopes = turn * turned;
  vector[sites] level = guess + guess_error .* miss;
}
model {
  // Both transformations are linear, so they need no Jacobian.
  target += normal_lpdf(slopes | 0, slope_scale);
  target += normal_lpdf(level | base + treated_gap * treated + between * slopes, site_deviation);
  base ~ normal(mean(guess), 5);
  treated_gap ~ normal(0, 2);
  site_deviation ~ gamma(2, 2);
  crashes ~ poisson_log(log_traffic + level[site] + turned_within * turned);
}
