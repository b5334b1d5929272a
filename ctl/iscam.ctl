# Controls for the SIMULATED groundfish stock, for `iscam`.
# Priors: 0 uniform, 1 normal, 2 lognormal, 3 beta, 4 gamma. A negative phase fixes a value.
7
# start lower upper phase prior p1 p2
 5.3    0     12    4  0  0    0     # ln R0
 0.75   0.2    1    4  3  3.2  2     # steepness
-1.2   -4      1    3  1 -1.2  0.2   # ln M
 5.22   0     12    1  0  0    0     # ln Rbar
 5.3    0     12    1  0  0    0     # ln Rinit
 0.33   0.01   0.99 3  3  5    9     # rho
 1.67   0.05 100    3  4  1.5  0.3   # vartheta

# Selectivity: trawl, longline, survey
1    1    1      # type
3.6  5.5  2.8    # age at 50%
0.55 0.8  0.5    # spread
0    0    0      # age nodes
0    0    0      # year nodes
2    2    2      # phase
12.5 12.5 12.5   # weight on curvature
50   50   50     # weight on a dome

# Priors on q
2         # indices
0   1     # type: 0 none, 1 normal on ln q, 2 random walk
0   0     # mean of ln q
1   0.3   # s.d.

0      #  1 verbose (unused)
1      #  2 recruitment: 1 Beverton-Holt, 2 Ricker
0.1    #  3 s.d. of ln catch before the last phase
0.05   #  4 and in the last phase
0      #  5 unfished in the first year
0      #  6 pool ages at or below this proportion
0.1    #  7 mean F
0.05   #  8 s.d. of ln mean F before the last phase
5      #  9 and in the last phase
-1     # 10 phase of changes in M
0.1    # 11 their s.d.
6      # 12 their number of nodes
0      # 13 share of mortality before spawning
2      # 14 age likelihood: 1 multivariate logistic, 2 multinomial

999
