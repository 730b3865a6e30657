"""`python -m mppdp` is the same as `mppdp`."""

from mppdp.cli import main

raise SystemExit(main())
