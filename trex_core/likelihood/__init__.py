"""Proportional hazards and proportional odds: residuals to screen, and ratios to report."""
