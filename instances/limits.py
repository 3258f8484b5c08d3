"""The largest input that is accepted."""

MAX_SITES = 15_000  # each mode keeps 4 bytes for each pair of sites: 0.9 GB
MAX_MATRIX_SITES = 5_000  # a travel-time matrix adds 8 bytes a pair
MAX_TRAVEL_BYTES = 4_000_000_000  # of all fleets' legs together
MAX_FLEETS = 20  # land and air included
MAX_TRIPS = 12  # by one vehicle in a cycle
MAX_VISITS = 12  # by one fleet to one site
MAX_WINDOWS = 100  # of opening hours, at one site
MAX_PERIODS = 48  # of traffic, for one fleet
MAX_PRODUCTS = 50
MAX_PLAN_CYCLES = 31  # in one plan
MAX_LOOK_AHEAD = 30  # cycles
MAX_HORIZON = 24 * 31
MAX_SITE_HOURS = 3_000_000  # items x horizon
MAX_MAGNITUDE = 1e12
MAX_FILE_BYTES = 250_000_000
MAX_SETTINGS_BYTES = 1_000_000
MAX_TABLE_CELLS = 10_000_000
