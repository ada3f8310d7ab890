"""The constants that change results, each with its source.

A policy is a frozen dataclass with one instance. The docstring under each field says what it means,
and then, after "Source:", where its value comes from. "Judgement" means that the value was chosen
as reasonable, and that no tuning of it is on record. A change of any value needs a new version.

Constants that change only speed, memory or rounding stay beside their code.

No kernel may read a policy: numba freezes the value, and the kernels' cache would miss a change.
"""
