# Where the map's frame lies on Earth.

std_msgs/Header header
string crs           # Of the map's x and y, as PROJ text or EPSG:N. Empty for local metres.
bool above_sea_level # Whether z is the height above sea level, or else above flat ground.
