"""What a topic has told of the world so far, as pieces of the map that is published."""

from dataclasses import dataclass

from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header

from ...airspace.airspace import MAX_ZONES
from ...airspace.zone import Zone
from ...formats.maps.cells import tiles
from ...formats.maps.cells.occupancy import cells_name, grid_extent
from ...formats.maps.cells.placing import area_zone
from ...formats.maps.cells.prisms import Lattice
from ...formats.maps.features import invalid
from ...mapping.sensor import Sensor
from ..common.transforms import Placement
from .map_conversions import map_message
from .sensor_conversions import cloud_cells, grid_cells, leaf_cells
from .splicing import Piece, barriers_piece


@dataclass(frozen=True, kw_only=True)
class LiveOptions:
    """What makes a topic of clouds a live map. Metres, radians and seconds."""

    sensor: Sensor
    mount: tuple[float, ...]  # x, y, z, roll, pitch and yaw on the vehicle
    window: tuple[float, float]  # width and height
    forget_after: float


@dataclass(frozen=True, kw_only=True)
class Source:
    """A topic, and all that decides how its messages become cells."""

    kind: str  # grid, cloud or octomap
    topic: str
    frame: str
    unknown_blocked: bool = False
    voxel_size: float = 0.0
    adds_up: bool = False
    live: LiveOptions | None = None

    @property
    def message_type(self) -> type:
        return OccupancyGrid if self.kind == "grid" else PointCloud2


class Overlay:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.pieces: dict[tiles.Tile, Piece] = {}
        self.fence: Zone | None = None
        self.summary = ""  # of the last message that was taken
        self._tiles: tiles.Tiles = {}
        self._lattice: Lattice | None = None

    def clear(self) -> None:
        self.pieces, self._tiles = {}, {}

    def take(self, message: OccupancyGrid | PointCloud2, placement: Placement) -> bool:
        """Whether the map has changed. After a PlannerError, it is as it was."""
        source, fence = self.source, None
        if isinstance(message, OccupancyGrid):
            cells, lattice = grid_cells(message, placement, source.unknown_blocked)
            shape = message.info.height, message.info.width
            summary = f"{shape[1]:,} by {shape[0]:,} cells"
            if source.unknown_blocked:
                fence = area_zone(grid_extent(source.topic, shape, lattice))
        else:
            convert = leaf_cells if source.kind == "octomap" else cloud_cells
            cells, points, blanks = convert(message, placement, source.voxel_size)
            lattice = Lattice((source.voxel_size,) * 3)
            summary = f"{points:,} points, of which {blanks:,} are NaN or zero"

        earlier = self._tiles if lattice == self._lattice else {}
        found = tiles.with_cells(earlier, cells) if source.adds_up else tiles.tiles_of(cells)
        changed = tiles.differing(found, earlier)
        everything = earlier | found if source.adds_up else found
        name = cells_name(source.topic, source.unknown_blocked)
        fresh = {
            tile: barriers_piece(map_message(zones, Header()).barriers)
            for tile, zones in tiles.tile_zones(name, changed, lattice).items()
        }
        pieces = {tile: fresh.get(tile) or self.pieces[tile] for tile in everything}
        if (count := sum(piece.barriers for piece in pieces.values())) > MAX_ZONES:
            raise invalid(f"its cells make {count:,} zones, and {MAX_ZONES:,} are allowed")

        same = (
            self.summary and not fresh and len(pieces) == len(self.pieces) and fence == self.fence
        )
        self.pieces, self.fence, self.summary = pieces, fence, f"{summary}; {count:,} zones"
        self._tiles, self._lattice = everything, lattice
        return not same
