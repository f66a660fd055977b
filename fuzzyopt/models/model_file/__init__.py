"""Models that are read from MPS and LP files."""

from fuzzyopt.models.model_file.model import ModelFile as ModelFile
