"""The flags that several commands share. A parameter's name is its flag in upper case, and never changes."""

from .kinds import LINES, POLYGONS, Choice, Count, Crs, Field, File, Layer, Number, Raster, Switch, Text, advanced
from .store import Connection, Store

# fmt: off
ROADS = Layer("roads", "Roads: a line layer or an OSM .pbf file",
              "Leave it empty only if a store holds the roads, or a matrix replaces them.", shapes=[LINES])

PLACES = [
    Layer("stations", "Today's stations", "If empty, the fire stations in the OSM file."),
    Layer("demand", "Demand: people, buildings or incidents",
          "Points or polygons. If empty, the buildings in the OSM file, else road length."),
    Field("weight-field", "Demand's weight field", "Such as population. If empty, each feature weighs 1.", of="demand"),
]

OBJECTIVE = Choice("objective", "Objective", "What makes a layout good.", preselected=True, options={
    "mean": "the lowest average response",
    "max": "the lowest worst response",
    "coverage": "the most demand within the first band",
    "backup": "the most demand covered once and twice",
    "gini": "the most equal responses",
    "ordered": "responses weighted by their rank",
    "p90": "the lowest 90th percentile",
    "gradual": "coverage that fades between two limits",
    "expected": "coverage when stations may be busy",
})
WITHIN = Text("within", "Bands (default 4min,8min,10min)",
              "With units: 240s, 4min, 3km, 1.5mi. The first is the radius of the coverage objectives.")

OBJECTIVE_DETAILS = advanced(
    Count("levels", "Stations that each place needs (default 1)", "For the objectives mean, coverage and ordered."),
    Text("backup-weight", "For backup: what one cover counts for, against two (default 0.5)"),
    Text("fade-to", "For gradual: where coverage has faded away (default the second band)"),
    Text("busy", "For expected: share of the time that a station is busy (default 0.3)"),
    Text("rank-weights", "For ordered: rank weights (default median)",
         "median, centre, k-centrum:K, cent-dian:SHARE or trimmed:SMALLEST,LARGEST."),
    File("rank-weights-file", "For ordered: a file of rank weights", "One to a line, the best-served rank first.",
         formats="Text (*.txt *.csv)"),
    Text("level-shares", "For ordered: how often each station serves", "Such as 70%,30%, the first due first."),
)

SERVICE = advanced(
    Text("cutoff", "Serve nobody beyond", "A limit such as 5min."),
    Number("capacity", "Capacity of each station", "The load that it can be first due to, where no field says."),
    Choice("allocation", "Allocation under capacities (default optimal)", options={
        "optimal": "each place whole, in the best way",
        "split": "a place may be divided",
        "nearest-first": "the nearest pairs first, while there is room",
    }),
    Text("turnout", "Turnout time", "Such as 80s. It is added to every response, where no field says."),
    Field("turnout-field", "Stations' and candidates' turnout field, in seconds", of="stations"),
)

CREDIT = Text("credit", "Credit for your data, printed in the report", "OpenStreetMap's is added by itself.")

INPUTS = advanced(
    Raster("demand", "Population raster, in place of a demand layer"),
    Layer("candidates", "Candidate sites", "Where a station could be built. If empty, junctions all over the area."),
    Layer("boundary", "Boundary", "Demand and candidates outside it are left out.", shapes=[POLYGONS]),
    Field("capacity-field", "Stations' and candidates' capacity field", of="stations"),
    Field("load-field", "Demand's load field", "What each place takes of a capacity. If empty, its weight.",
          of="demand"),
    Field("oneway-field", "Roads' one-way field", "It holds 1/-1/0, FT/TF/B, yes/no or T/F.", of="roads"),
    Text("oneway-codes", "One-way codes, if they are others", "Three codes: along,against,both."),
    Field("speed-field", "Roads' speed field", of="roads"),
    Choice("speed-unit", "Speed field's unit (default km/h)",
           options={"kmh": "kilometres per hour", "mph": "miles per hour"}),
    Number("default-speed", "Speed of a road that has none, km/h (default 35)"),
    Field("level-field", "Roads' level field, or the two of its ends", "Levels keep a bridge off the road below.",
          of="roads", several=True),
    Field("class-field", "Roads' class field", "If empty: highway, fclass or class.", of="roads"),
    Text("no-stopping", "Road classes that nothing snaps to",
         "If empty: motorway,motorway_link,freeway,interstate,tunnel."),
    File("profile", "OSM profile", "What OSM's tags mean. 'firesite profile' prints the default.",
         formats="TOML (*.toml)"),
    Text("tolerance", "Join a road's end to a line within (default 1m)"),
    Switch("join-crossings", "Join roads that cross on one level, even with no shared vertex"),
    Field("station-id-field", "Stations' id field (default id)", of="stations"),
    Field("name-field", "Stations' name field", "If empty, name or another usual one.", of="stations"),
    Field("demand-id-field", "Demand's id field (default id)", of="demand"),
    Field("candidate-id-field", "Candidates' id field (default id)", of="candidates"),
    Crs("input-crs", "Coordinate system of layers that state none"),
    Text("cell-size", "Sum demand into cells of this size",
         "Such as 250m. If empty, buildings and rasters make about 10,000 cells at most."),
    Count("max-candidates", "Most junctions to take as candidates (default 1000)"),
    Text("max-snap", "Farthest that a place may be from a road (default 2km)", "A place beyond that has no route."),
    Text("min-component", "Avoid cut-off fragments with less road than (default 500m)"),
)

COSTS = advanced(
    Choice("cost", "Cost of a trip", preselected=True, options={
        "time": "driving time",
        "distance": "distance by road",
        "euclidean": "the straight line",
        "manhattan": "east-west plus north-south",
    }),
    Number("speed", "One speed for every road, km/h", "It also converts limits between time and distance."),
    Choice("access", "The leg between a place and its road (default count)",
           options={"count": "add it to the trip", "ignore": "leave it out"}),
    Number("access-speed", "Speed on that leg, km/h", "If empty, the one speed for every road, else 35."),
    Choice("oneway", "One-way roads (default obey)",
           options={"obey": "drive with the traffic", "ignore": "every road is two-way"}),
    Choice("unreachable", "Demand with no route (default estimate)", options={
        "estimate": "cost it from the straight line",
        "exclude": "count it as unserved",
        "fail": "stop with an error",
    }),
    Number("estimate-factor", "An estimate is the straight line times (default 1.5)"),
    Text("estimate-extra", "An estimate adds this distance (default 1km)"),
    File("matrix", "Cost matrix, in place of the roads", "A CSV file, wide or long.", formats="CSV (*.csv)"),
)

STORE = [
    Store("store", "Store: a .gpkg file or a PostgreSQL connection string",
          "It keeps networks and runs. A file that does not exist yet is created."),
    Connection("connection", "Or a saved PostgreSQL connection as the store"),
    Text("schema", "Store's schema in PostgreSQL (default firesite)"),
]

GENERAL = advanced(
    File("config", "Settings file", "It fills in whatever this dialog leaves empty.", formats="TOML (*.toml)"),
    Count("threads", "Threads (default one for each core)"),
)

#: What follows the question, and what comes last, in every command that scores a layout.
ZONES = advanced(
    Layer("zones", "Zones", "If empty, the zone field is the demand's.", shapes=[POLYGONS]),
    Text("zone-field", "Field that names the zone", "Of the zones, or else of the demand."),
)

ANALYSIS = [*PLACES, OBJECTIVE, WITHIN, *INPUTS, *OBJECTIVE_DETAILS, *SERVICE, *ZONES, *COSTS]
KEEPING = [*advanced(CREDIT, *STORE), *GENERAL]
# fmt: on
