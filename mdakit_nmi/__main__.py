"""``python -m mdakit_nmi`` is the ``mdakit-nmi`` command."""

import sys

from .cli.main import main

sys.exit(main())
