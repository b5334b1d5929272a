# Controls for a SIMULATED cod-like stock, for gfiscam's delay-difference model (-delaydiff).
7  # leading parameters
# Priors: 0 uniform, 1 normal, 2 lognormal, 3 beta, 4 gamma. gfiscamutils takes the names from the comments.
# start  lower  upper  phase  prior  p1     p2
  8      1      12     1      0      1      12     # log_ro
  0.75   0.2    1      1      3      10     4.5    # steepness
 -1.05  -3      0      1      1     -1.05   0.1    # log_m
  8      1      12    -1      0      1      12     # log_avgrec (unused)
  8      1      12    -1      0      1      12     # log_recinit (unused)
  0.138  0.01   0.99  -1      0      0      1      # rho (with the next, an s.d. of 0.2 for indices
  3.448  0.05   50    -1      0      0      50     # vartheta and of 0.5 for recruitment)
# Age likelihoods: unused, but the data file's one empty block needs these eight rows
1
1
0
0
-1
-1
-1
-1
-12345
# Selectivity of trawl and survey: unused, but it must be there
  6      6    # type
  1      1    # ahat
  0.1    0.1  # ghat
  0      0    # age nodes
  0      0    # year nodes
 -1     -2    # phase
  0      0    # weight on curvature
  0      0    # weight on a dome
  0      0    # weight on changes over years
  1      1    # blocks
# The first year of each block, by gear
1991
1991
# Catchability: indices; prior (0 none, 1 normal on ln q, 2 random walk); mean; s.d.
2
0   1
0  -0.916
1   0.2
# Mean weights: 1 to fit them; series; the s.d. of each
1
1
0.08
# Controls
0       # 1 verbose (unused)
1       # 2 recruitment: 1 Beverton-Holt, 2 Ricker
0.2     # 3 s.d. of ln catch before the last phase
0.05    # 4 and in it
0       # 5 unfished first year: must be 0
1       # 6 power on fecundity (unused)
0.15    # 7 mean F
2       # 8 s.d. of its logarithm before the last phase
4       # 9 and in it
-1      # 10 phase of changes in M: this model has none
0.1     # 11 their s.d.
2       # 12 their nodes
0       # 13 share of the year's mortality before spawning (unused)
0       # 14 early years to leave out
0       # 15 unused
0       # 16 unused
0       # 17 to 20: the grid of F, which this model does not use
0
0
0
999
