"""Synthetic storms, and what is learned from routing many of them."""
