"""Look-ups, replication and subgroups. All three test given variants in a fitted trait.

`requests` says what each job is to test, `answers` tests it, and `tables` makes the three tables.
"""
