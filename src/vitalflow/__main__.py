import sys

from vitalflow.cli.main import main

sys.exit(main())
