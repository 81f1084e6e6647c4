"""Parametric families, and models fitted from them."""
