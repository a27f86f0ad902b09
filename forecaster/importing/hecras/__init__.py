"""A HEC-RAS model as a river."""
