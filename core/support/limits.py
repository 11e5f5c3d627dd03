"""The largest jobs that we accept. Each is checked before anything is allocated."""

SAMPLES = 20_000_000
CELLS = 2_000_000_000
CELLS_ALONG_AN_EDGE = 10_000_000
BANDS = 20_000
NEIGHBOURS = 1_000
SAMPLES_IN_ONE_SYSTEM = 15_000  # their factor takes 0.9 GB
BLOCK_POINTS = 1_000
STRUCTURES = 10
CATEGORIES = 200  # and thresholds
VARIABLES = 8  # in cokriging
CLASSES = 10_000
NODES = 10_000_000  # of a simulation
PATH_SIZE = 8_000_000_000  # bytes of a simulation's weights, which grow as nodes × neighbours
REALISATIONS = 1_000
SPACINGS = 100  # of a study
SIMULATED_VALUES = 2_000_000_000
TRACED_CELLS = 200_000_000  # held whole, to trace polygons
FILE_SIZE = 500_000_000  # bytes of a text file
COLUMNS = 2_000
TEXT_CELLS = 50_000_000  # of a grid in a parameter file
MAGNITUDE = 1e50  # of a setting, and of 1 over a size, so that their products stay finite
