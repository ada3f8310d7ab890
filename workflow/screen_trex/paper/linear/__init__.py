"""Study 1: the linear model (the paper's Figure 2)."""
