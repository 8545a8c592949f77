"""The xl-actuarial command."""

import os

# The matrices are small, so a second thread of the linear algebra only spins. numpy reads this when it is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
