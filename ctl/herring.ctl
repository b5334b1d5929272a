# Controls for the SIMULATED herring stock, for `ham` and `her`.
# Priors: 0 uniform, 1 normal, 2 lognormal, 3 beta, 4 gamma. A negative phase fixes a value.
# start lower upper phase prior p1 p2
-0.9  -5   1   1  0 0    0     # ln M
 5.5  -5  12   1  0 0    0     # ln initial recruitment
 5.8  -5  12   1  0 0    0     # ln mean recruitment
 6.0  -5  12   2  0 0    0     # ln R0
 1.5  -3  10   2  1 1.5  1     # ln (compensation ratio - 1)
 4.0   0 200  -2  0 0    0     # recruitment precision, 1 / sigma^2

# Maturity blocks, then for each: a50, a95, phase, last year
1
3.5 5.0 2 2020

# Natural mortality: type (1 blocks, 2 spline), phase, blocks, their last years
1
2
2
2002 2020

# Selectivity blocks, then for each: gear, type, age at 50%, scale, two unused, phase, first year, last year
1
1 1 4.0 0.5 0 0 2 1985 2020

# Miscellaneous controls
8
0.90718  # metric tons in one unit of catch
1        # 0 conditions on catch, 1 on effort
20000    # biomass threshold
0.2      # highest harvest rate
20000    # denominator of the harvest rule
0.15     # s.d. of the M deviations
1        # s.d. of the recruitment deviations before the last phase (her only)
5        # and in the last phase (her only)

# End marker
999
