"""The offline HTML report. Screen jobs import `plot_data` alone."""
