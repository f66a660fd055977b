"""``python -m fuzzyopt``."""

from fuzzyopt.cli import main

raise SystemExit(main())
