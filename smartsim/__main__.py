import sys

from smartsim.cli.main import main

sys.exit(main())
