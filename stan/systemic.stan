// The systemic model: y ~ Poisson(mu u), u ~ Gamma(k, k), log mu = log exposure + x'b.
//
// u is integrated out, which leaves a negative binomial. Its density is written in full because
// a crash that ties between streets is split, so counts need not be whole numbers.
data {
  int<lower=1> sites;
  int<lower=1> terms;
  matrix[sites, terms] thousandths;     // x times 1000: whole numbers load much faster
  vector[sites] log_exposure;
  vector<lower=0>[sites] y;
  vector<lower=0>[sites] weight;        // how many sites each row stands for
  int<lower=1> levels;
  vector<lower=0>[levels] level;        // the distinct values of y
  vector<lower=0>[levels] level_weight;
  vector[terms + 1] prior_mean;         // for b, then log k
  vector<lower=0>[terms + 1] prior_sd;
  // (b, log k) = centre + root z. A root of the covariance makes z round, and quick to explore.
  vector[terms + 1] centre;
  matrix[terms + 1, terms + 1] root;
}
transformed data {
  real total_weight = sum(weight);
  vector[sites] weighted_y = weight .* y;
}
parameters {
  vector[terms + 1] z;
}
model {
  vector[terms + 1] theta = centre + root * z;
  real k = exp(theta[terms + 1]);
  vector[sites] log_mu = log_exposure + thousandths * (theta[1:terms] / 1000);
  vector[sites] log_spread = log1p(exp(log_mu) / k);
  theta ~ normal(prior_mean, prior_sd);
  target += dot_product(level_weight, lgamma(level + k)) - total_weight * lgamma(k);
  target += dot_product(weighted_y, log_mu - log_spread) - sum(weighted_y) * theta[terms + 1];
  target += -k * dot_product(weight, log_spread);
}
