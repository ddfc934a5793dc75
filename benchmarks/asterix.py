"""Have tshark and libasterix decode a run's whole capture, and compare it with its reports.

python -m benchmarks.asterix FOLDER
"""

import sys
from pathlib import Path

from tests.asterix_oracles import compare

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print("{:,} reports, {:,} packets that tshark complains of, {:,} disagreements".format(*compare(Path(sys.argv[1]))))
