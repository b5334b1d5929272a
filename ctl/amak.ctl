# A SIMULATED jack mackerel stock, for `amak`. It describes no real fishery.
# Data file and model name
mackerel.dat
Simulated_mackerel
# sel_map: South_CPUE has the selectivity of fishery 2
1 1 1 2 1 2
1 2 3 1 2 3
# Sr_type: Beverton-Holt
2
# AgeError
1
# Retro
0
# Steepness: value, CV, phase
0.8 0.2 -6
# SigmaR
0.5 0.2 -4
# Years in which the stock-recruit curve is fitted
1977 2005
# Growth, for lengths only: Linf, K, Lo, CV of length
74.4 0.1 -4
0.09 0.1 -4
23 0.1 -4
0.09 0.1 -4
# Natural mortality
0.23 0.05 -4
# M at age: number; positions; values; phase
0
-5
# M steps: phase; number; years; sigmas
-4
0
# Catchability: values, CVs, phases
1 0.0001 0.5
1 5 1
3 1 3
# Power of each index: values, CVs, phases
1 1 1
0.2 0.2 0.2
-4 -4 -4
# q steps: phases; numbers; years; sigmas
-4 -4 -4
0 0 0
# q_agemin and q_agemax
5 5 5
12 12 12
# cv_catchbiomass
0.05
# n_proj_yrs
10
# North: type 1, ages, phase, curvature and dome sigmas; changes, their years and sigmas; values
1 10 3 1 3
15
1977 1979 1981 1983 1985 1987 1989 1991 1993 1995 1997 1999 2001 2003 2005
0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3
1 1 1 1 1 1 1 1 1 1 1
# South: type 1, ages, phase, curvature and dome sigmas; changes, their years and sigmas; values
1 10 3 1 3
31
1976 1977 1978 1979 1980 1981 1982 1983 1984 1985 1986 1987 1988 1989 1990 1991 1992 1993 1994 1995 1996 1997 1998 1999 2000 2001 2002 2003 2004 2005 2006
0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3
1 1 1 1 1 1 1 1 1 1 1
# Offshore: type 1, ages, phase, curvature and dome sigmas; changes, their years and sigmas; values
1 10 3 1 3
9
1980 1983 1986 1989 1992 1995 1998 2001 2004
0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3 0.3
1 1 1 1 1 1 1 1 1 1 1
# Acoustic: type 2, phase; changes; slope, age at 50%
2 4
0
1 5
# South_CPUE: not used, but it must be here
2 -1
0
1 5
# Eggs: fixed at maturity
1 10 -1 1 3
0
0.04 0.5 0.96 1 1 1 1 1 1 1 1
# End marker
123456789
