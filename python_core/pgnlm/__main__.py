import sys

from pgnlm._cli import main

sys.exit(main())
