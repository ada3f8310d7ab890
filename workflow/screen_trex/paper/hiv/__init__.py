"""Study 3: HIV-1 drug resistance (the paper's Table II and Figure 3)."""
