"""Binding constraints and their shadow prices."""
