generated quantities { real y = normal_rng(0, 1); } #includes nothing
