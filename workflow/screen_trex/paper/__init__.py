"""The three studies of Machkour, Muma and Palomar (2023), as steps for rules/paper*.smk."""
