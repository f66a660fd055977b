"""When to replace a unit that wears out: by its age, or at fixed intervals.

After Barlow and Hunter, "Optimum preventive maintenance policies", and Barlow and Proschan,
"Mathematical theory of reliability".
"""

from fuzzyopt.models.age_replacement.model import AgeReplacement

__all__ = ["AgeReplacement"]
