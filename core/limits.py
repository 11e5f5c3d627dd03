"""The largest jobs that we accept. Each is checked before anything is allocated."""

SAMPLES = 20_000_000
CELLS = 2_000_000_000
BANDS = 20_000
NEIGHBOURS = 1_000
SAMPLES_IN_ONE_SYSTEM = 15_000  # 1.8 GB of covariances
BLOCK_POINTS = 1_000
STRUCTURES = 10
CATEGORIES = 200  # and thresholds
VARIABLES = 8  # in cokriging
