"""What one call of `bootstrap` runs. Read it in this order:

bootstrap, data, statistic, loop, result, request, intervals, influence, diagnostics.

The other files serve particular kinds of data, schemes or intervals.
"""
