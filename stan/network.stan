// The network model of Schoner et al. (2023): a zone's yearly crashes, and a window's share.
//
// Both posteriors are conjugate, so they are drawn directly. NUTS diverges on shapes this small.
// Each distinct pair of parameters is drawn once, however many windows have it.
data {
  int<lower=1> zones;
  vector<lower=0>[zones] zone_shape;    // prior crashes plus the zone's crashes
  vector<lower=0>[zones] zone_years;    // prior years plus the years of the record
  int<lower=1> windows;
  vector<lower=0>[windows] inside;      // prior plus the crashes in the window
  vector<lower=0>[windows] elsewhere;   // prior plus the crashes in the rest of the zone
}
generated quantities {
  array[zones] real lambda = gamma_rng(zone_shape, zone_years);
  array[windows] real phi = beta_rng(inside, elsewhere);
}
