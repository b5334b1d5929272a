# Controls for a SIMULATED herring-like stock, for gfiscam's age-structured model.
7  # leading parameters
# Priors: 0 uniform, 1 normal, 2 lognormal, 3 beta, 4 gamma. gfiscamutils takes the names from the comments.
# start  lower  upper  phase  prior  p1     p2
  6.8    0      12     4      0      0      12     # log_ro
  0.75   0.2    1      4      3      10     4.5    # steepness
 -0.9   -4      1      3      1     -0.9    0.2    # log_m
  6.6    0      12     1      0      0      12     # log_avgrec
  6.8    0      12     1      0      0      12     # log_recinit
  0.17   0.01   0.99   3      3      4      16     # rho (the indices' share of the variance)
  4.1    0.05   50     4      4      8      2      # vartheta (the total precision)
# Age blocks: seine, gillnet
  1      2      # gear (unused)
  1      2      # likelihood: 1 multivariate logistic, 2 multinomial
  0.02   0.005  # proportion at or below which an age is pooled
  0      0      # constant (unused)
 -1     -1      # four rows of phases, for parameters that these likelihoods do not use
 -1     -1
 -1     -1
 -1     -1
-12345
# Selectivity: seine, gillnet, spawn survey
  1      1      6     # type: 1 logistic, 6 fixed logistic
  3.2    4.6    2.6   # ahat
  0.45   0.55   0.35  # ghat
  0      0      0     # age nodes
  0      0      0     # year nodes
  2      2     -3     # phase; -k fixes gear k, or copies it
  12.5   12.5   12.5  # weight on curvature
  3      3      3     # weight on a dome
  12.5   12.5   12.5  # weight on changes over years
  2      1      1     # blocks
# The first year of each block, by gear
1991 2006
1991
1991
# Catchability: indices; prior (0 none, 1 normal on ln q, 2 random walk); mean; s.d.
1
1
0
0.1
# Mean weights: 1 to fit them; series; the s.d. of each
1
1
0.05
# Controls
0       # 1 verbose (unused)
1       # 2 recruitment: 1 Beverton-Holt, 2 Ricker
0.1     # 3 s.d. of ln catch before the last phase
0.05    # 4 and in it
0       # 5 unfished first year
1       # 6 power on fecundity
0.2     # 7 mean F
0.05    # 8 s.d. of its logarithm before the last phase
2       # 9 and in it
3       # 10 phase of changes in M (negative: constant M)
0.1     # 11 their s.d.
3       # 12 their nodes
1       # 13 share of the year's mortality before spawning
0       # 14 early years to leave out
0       # 15 unused
0       # 16 unused
0       # 17 write the grid of F even if control 13 is 0
0.0001  # 18 step of the grid of F for MSY
2       # 19 its largest F
1       # 20 leave MSY out of -mceval
999
