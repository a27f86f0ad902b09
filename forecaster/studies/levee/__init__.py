"""The `levee` study: floods, a rating and a crest, at one place."""
