# Two SIMULATED jack mackerel stocks, for `jjms`. They describe no real fishery.
# Data file and model name
two-stocks.dat
simulated_two_stocks
# Stocks: their number, then their names
2
South%North
# sel_map: each fleet's stock; then whose selectivity it has
1 2 1 1 2 1
1 1 1 2 1 1
1 2 3 1 2 3
# Regimes of each stock
1 2
# Sr_type: Beverton-Holt
2
# AgeError
0
# Retro
0
# Recruitment group of each regime
1 2 2
# Steepness: values, CVs, phases
0.7 0.7
0.2 0.2
-6 -6
# SigmaR
0.5 0.5
0.2 0.2
-4 -4
# Phase of R0 in each regime
4 4 4
# Curve years: each number, each list
22 11 11
1997 1998 1999 2000 2001 2002 2003 2004 2005 2006 2007 2008 2009 2010 2011 2012 2013 2014 2015 2016 2017 2018
1997 1998 1999 2000 2001 2002 2003 2004 2005 2006 2007
2008 2009 2010 2011 2012 2013 2014 2015 2016 2017 2018
# Shift years: none for South
2008
# Growth group of each regime
1 1 1
# Growth priors: Linf, K, Lo, CV of length
73.5 0.1 -4
0.12 0.1 -4
16.0 0.1 -4
0.09 0.1 -4
# M group of each regime
1 2 2
# Natural mortality: values, CVs, phases
0.28 0.33
0.05 0.05
-4 -4
# M at age, by group: numbers; positions; values; phases
0 0
-5 -5
# M steps, by stock: phases; numbers; years; sigmas
-4 -4
0 0
# Catchability: values, CVs, phases
1 0.001 0.0001
1 5 5
1 1 1
# Power of each index: values, CVs, phases
1 1 1
0.2 0.2 0.2
-4 -4 -4
# q steps: phases; numbers; years; sigmas
-4 -4 -4
0 0 0
# q_agemin and q_agemax
1 1 1
8 8 8
# use_vb_wt_age
0
# n_proj_yrs
5
# Coastal: type 1, ages, phase, curvature and dome sigmas; changes, their years and sigmas; values
1 6 2 1 3
1
2010
0.3
1 1 1 1 1 1 1 1
# Northern: type 1, ages, phase, curvature and dome sigmas; changes, their years and sigmas; values
1 6 3 1 3
0
1 1 1 1 1 1 1 1
# Offshore: type 1, ages, phase, curvature and dome sigmas; changes, their years and sigmas; values
1 6 3 1 3
0
1 1 1 1 1 1 1 1
# Acoustic: type 1, ages, phase, curvature and dome sigmas; changes, their years and sigmas; values
1 6 3 1 3
0
1 1 1 1 1 1 1 1
# Northern_CPUE: not used, but it must be here
1 6 -5 1 3
0
1 1 1 1 1 1 1 1
# Offshore_CPUE: not used, but it must be here
1 6 -5 1 3
0
1 1 1 1 1 1 1 1
# Population weights (kg), a row for each stock
0.041 0.114 0.226 0.372 0.545 0.738 0.943 1.153
0.041 0.114 0.226 0.372 0.545 0.738 0.943 1.153
# Maturity
0.1 0.6 1 1 1 1 1 1
0.1 0.6 1 1 1 1 1 1
# End marker
123456789
