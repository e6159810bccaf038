"""A live sensor's scans as part of the map: its obstacles as barriers, and its seen-free cells."""

import math

import numpy as np
from rclpy.clock import Clock
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header

from gp_trajectory_planner.msg import FreeSpace

from ...airspace.zone import Zone
from ...arrays import Ints
from ...formats.maps.cells.occupancy import cells_name
from ...formats.maps.cells.points import check_range
from ...mapping.boxes import occupied_boxes
from ...mapping.free_space import View
from ...mapping.occupancy import Cells, OccupancyGrid
from ...mapping.warm_up import warm_up_mapping
from .free_space_conversions import free_space_message
from .overlays import Source
from .sensor_conversions import cloud_points
from .sensor_poses import ScanPose, seconds_of
from .splicing import Piece, boxes_piece

_RESET = 1.0  # seconds by which a stamp must go back, for the map to start afresh


class LiveOverlay:
    """Like `Overlay`, over an occupancy grid. Making one loads or compiles the grid's kernels."""

    def __init__(self, source: Source, clock: Clock) -> None:
        assert source.live
        self.source, self._clock, live = source, clock, source.live
        self.fence: Zone | None = None
        self.summary = ""  # of the last scan
        self.pieces: dict[None, Piece] = {}
        self._grid = OccupancyGrid(live.sensor, source.voxel_size, live.window, live.forget_after)
        warm_up_mapping()
        self._boxes = occupied_boxes(self._grid)
        self._header, self._position = Header(frame_id=source.frame), np.zeros(3)
        _, pitch, yaw = live.mount[3:]  # a positive pitch looks down
        edges = live.sensor.lowest - pitch, live.sensor.highest - pitch
        self._view = View(
            math.remainder(yaw, math.tau), live.sensor.width, *edges, live.sensor.min_range
        )

    def take(self, cloud: PointCloud2, pose: ScanPose) -> bool:
        """Whether the obstacles have changed. After a PlannerError, the map is as it was."""
        check_range(pose.sensor.shift[None])
        points, stamp = cloud_points(cloud), cloud.header.stamp
        stamp = stamp if seconds_of(stamp) else self._clock.now().to_msg()
        if seconds_of(stamp) < seconds_of(self._header.stamp) - _RESET:
            self._grid.clear()
        with np.errstate(invalid="ignore", over="ignore"):
            own = (pose.cloud.of_points(points) - pose.sensor.shift) @ pose.sensor.rotation
        self._grid.add_scan(own, pose.sensor.rotation, pose.sensor.shift, seconds_of(stamp))
        self._header = Header(stamp=stamp, frame_id=self.source.frame)
        self._position, is_first = pose.sensor.shift, not self.summary
        changed = self._cover_cells()
        self.summary = f"{len(points):,} points; {len(self._boxes):,} zones"
        return changed or is_first

    def clear(self) -> None:
        self._grid.clear()
        self._cover_cells()

    def snapshot(self) -> tuple[Cells, Ints, float]:
        """A copy of the cells, the first one's index, and their size."""
        return self._grid.cells.copy(), self._grid.corner, self._grid.size

    def free_space(self) -> FreeSpace:
        corner, free = self._grid.free_cells(self._position)
        return free_space_message(self._header, corner, self._grid.size, free, self._view)

    def _cover_cells(self) -> bool:
        before, self._boxes = self._boxes, occupied_boxes(self._grid)
        if changed := not np.array_equal(before, self._boxes):
            self.pieces = {None: boxes_piece(cells_name(self.source.topic), self._boxes)}
        return changed
