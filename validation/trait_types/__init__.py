"""Times to an event and ordered categories: python -m validation.trait_types"""
