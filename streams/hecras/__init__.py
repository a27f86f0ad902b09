"""Readers of HEC-RAS text files. All that they return is SI."""
