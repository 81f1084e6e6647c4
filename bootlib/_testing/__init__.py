"""Significance tests. Each is a statistic and a way of drawing data under the null hypothesis."""
