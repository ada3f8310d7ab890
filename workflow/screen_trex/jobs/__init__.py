"""The steps that the rules run, as `python3 -m screen_trex.jobs STEP OUT`."""
