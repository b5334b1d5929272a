# Controls for the SIMULATED herring stock, for `asa`.
6          # ages, from 3
1982 2020  # data years
1991 2020  # model years

# Harvest rule, in short tons
20000  # threshold
20000  # denominator
# The threshold of each model year, for figures
20000 20000 20000 20000 20000 20000 20000 20000 20000 20000
20000 20000 20000 20000 20000 20000 20000 20000 20000 20000
20000 20000 20000 20000 20000 20000 20000 20000 20000 20000
75 106 131 151 167 178  # weight at age in the forecast (g)

# Blocks: their number, then one more break year. A shared year goes to the later block.
1  1991 2020       # fecundity
200 2500           # its slopes, then its intercepts
2  1991 2005 2020  # survival
1  1991 2020       # maturity
1  1991 2020       # selectivity

# Phases
1  # first year's numbers
2  # M
1  # age at 50% maturity
1  # age at 50% selectivity
2  # slope of selectivity
3  # slope of maturity
2  # recruits
3  # Ricker curve
1  # unused

1 1 0.001  # weights of catch ages, spawner ages and the Ricker curve
# Weight of egg deposition in each data year
0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05
0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05
0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05
0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05 0.05
# Weight of mile-days in each data year
0 0 0 0 0 0 0 0 0 0
0 0 0 0 0 0 0 0 0 0
0 0 0 0 0 0 0 0 0 0
0 0 0 0 0 0 0 0 0

42  # end marker
