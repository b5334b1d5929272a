"""Parameters and phases, the minimiser, standard errors and posterior draws. No model is named here."""
