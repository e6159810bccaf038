"""Every setting, declared once, in the part that the layers which read it are handed."""

from dataclasses import dataclass

from .spec import AUTO, number, numbers, setting

MAX_TREE_HEIGHT = 90  # Python, and so DEAP, can compile no higher tree

# fmt: off
# A 20 N quadrotor in level flight: Zeng, Xu and Zhang (2019), doi:10.1109/TWC.2019.2902559.
POWER_SPEEDS = tuple(map(float, range(0, 31, 2)))
POWER_WATTS = tuple(map(float, (
    168, 163, 151, 137, 129, 126, 128, 134, 144, 159, 178, 203, 232, 267, 309, 356)))


@dataclass(frozen=True, kw_only=True)
class CheckSettings:
    """What the exact check holds a path to."""

    clearance: float = number(1.0, "airspace", 0, 1e4, "m",
        "Distance to keep from every zone, sideways, up and down.")
    min_altitude: float = number(0.0, "airspace", -1e5, 1e5, "m",
        "Lowest z of the path.")
    max_altitude: float = number(120.0, "airspace", -1e5, 1e5, "m",
        "Highest z of the path.")
    min_agl: float = number(0.0, "airspace", 0, 1e5, "m",
        "Least height above the terrain, where there is one.")
    max_agl: float = number(1e5, "airspace", 0, 1e5, "m",
        "Greatest height above the terrain, where there is one.")
    vertical_legs: bool = setting(True, "airspace",
        "Join a start or goal below min_altitude or min_agl by a vertical take-off or landing.")
    escape_clearance: bool = setting(False, "airspace",
        "From a start in a zone's clearance, or outside the band or the fence, first get clear.")
    separation: float = number(10.0, "airspace", 0, 1e4, "m",
        "Distance to keep from every other vehicle, at every moment.")
    time_margin: float = number(0.0, "airspace", 0, 3600, "s",
        "Widens the zones' hours and the other vehicles' flights by this much either way.")

    min_turn_radius: float = number(0.0, "vehicle", 0, 1e5, "m",
        "Tightest turn allowed. 0 sets no limit.")
    max_climb_angle: float = number(90.0, "vehicle", 0.1, 90, "degrees",
        "Steepest climb or descent allowed. 90 sets no limit.")


@dataclass(frozen=True, kw_only=True)
class VehicleSettings(CheckSettings):
    """Within those rules, how the vehicle flies and what that costs."""

    objective: str = setting("length", "vehicle",
        "What to minimise: length in metres, time in seconds, or energy in joules.",
        choices=("length", "time", "energy"))
    climb_weight: float = number(0.0, "vehicle", 0, 1e3, "",
        "Cost of a metre climbed, in metres of level flight, on top of the objective.")
    max_speed: float = number(5.0, "vehicle", 0.01, 1e3, "m/s",
        "Greatest speed through the air.")
    max_climb_speed: float = number(2.5, "vehicle", 0.01, 1e3, "m/s",
        "Greatest speed upwards.")
    max_descent_speed: float = number(1.5, "vehicle", 0.01, 1e3, "m/s",
        "Greatest speed downwards.")
    max_acceleration: float = number(2.0, "vehicle", 0.01, 1e3, "m/s^2",
        "Greatest acceleration: along the track and turning together.")
    max_jerk: float = number(0.0, "vehicle", 0, 1e5, "m/s^3",
        "Quickest change of the acceleration. 0 sets no limit.")
    max_yaw_rate: float = number(60.0, "vehicle", 0.1, 1e4, "degrees/s",
        "Quickest turn of the nose. The default is PX4's in its automatic modes.")
    use_final_approach_orientation: bool = setting(False, "vehicle",
        "End facing the way of arrival, whatever heading the goal has.")

    wind: tuple[float, ...] = numbers((0.0, 0.0), "energy", -200, 200, "m/s",
        "Velocity of the air, towards east and north, 10 m above the ground.", (2, 2))
    wind_shear: float = number(0.0, "energy", 0, 1, "",
        "The wind grows as the height above the ground to this power.")
    mass: float = number(2.04, "energy", 0.001, 1e5, "kg",
        "Take-off mass, which climbing lifts.")
    power_speeds: tuple[float, ...] = numbers(POWER_SPEEDS, "energy", 0, 1e3, "m/s",
        "Rising airspeeds at which power_watts is given, from 0 to max_speed or more.", (2, 1000))
    power_watts: tuple[float, ...] = numbers(POWER_WATTS, "energy", 0.001, 1e8, "W",
        "Power in level flight. The default is the quadrotor of Zeng, Xu and Zhang (2019).",
        (2, 1000))
    max_energy: float = number(0.0, "energy", 0, 1e12, "J",
        "The battery's budget for one flight. 0 sets none.")
    front: tuple[str, ...] = setting((), "energy",
        "Two or three costs. The result then also has the best compromises between them.",
        choices=("length", "time", "energy", "risk"), counts=(0, 3))

    @property
    def counts_energy(self) -> bool:
        """Whether the answer depends on the power table."""
        return "energy" in (self.objective, *self.front) or self.max_energy > 0

    @property
    def shapes_flight(self) -> bool:
        """Whether timing the shortest line is not enough, even for a vehicle at rest."""
        return self.objective != "length" or bool(self.max_jerk or self.max_energy or self.front)


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """How to look for a path, and when to stop."""

    method: str = setting("guided", "search",
        "guided: evolve from coarse routes. free: from random trees. paper: Kotze et al. (2024).",
        choices=("guided", "free", "paper"))
    time_limit: float = number(1.0, "search", 0.001, 3600, "s",
        "Time allowed for one request.")
    seed: int = number(0, "search", 0, 2**32 - 1, "",
        "Random seed. A seed and a generation count give the same path on any number of cores.")
    threads: int = number(0, "search", 0, 256, "",
        "Cores that evaluate a generation. 0 takes those available, up to 4.")
    generations: int = number(AUTO, "search", 0, 1_000_000, "",
        "Stop after this many generations.")
    patience: int = number(AUTO, "search", 0, 1_000_000, "",
        "Stop after this many generations without a gain. 0 never does.")
    stop_at_first_valid: bool = setting(False, "search",
        "Stop as soon as a valid path is known.")
    target_cost: float = number(0.0, "search", 0, 1e12, "",
        "Stop once a valid path's fitness is this low, in the objective's unit. 0 never does.")

    population: int = number(AUTO, "evolution", 2, 100_000, "",
        "Individuals in a generation.")
    crossover_rate: float = number(float(AUTO), "evolution", 0, 1, "",
        "Chance that a pair of parents trade subtrees.")
    mutation_rate: float = number(float(AUTO), "evolution", 0, 1, "",
        "Chance that an offspring mutates.")
    hall_of_fame: int = number(AUTO, "evolution", 1, 100_000, "",
        "How many of the best individuals are remembered.")
    elitism: bool = setting(True, "evolution",
        "Carry the hall of fame into every generation unchanged.")
    tournament_size: int = number(3, "evolution", 1, 1000, "",
        "Individuals in one selection tournament.")
    double_tournament: bool = setting(False, "evolution",
        "Add a tournament on tree size to the one on fitness.")
    parsimony_size: float = number(1.7, "evolution", 1, 2, "",
        "How strongly the size tournament favours the smaller tree.")
    fitness_first: bool = setting(True, "evolution",
        "Hold the fitness tournament before the size tournament.")
    max_tree_size: int = number(AUTO, "evolution", 3, 100_000, "",
        "Most nodes in a tree.")

    max_tree_height: int = number(17, "paper", 1, MAX_TREE_HEIGHT, "",
        "Most levels below a tree's root.")
    initial_min_height: int = number(1, "paper", 0, 12, "",
        "Least height of a tree in the first generation.")
    initial_max_height: int = number(2, "paper", 0, 12, "",
        "Greatest height of a tree in the first generation.")
    mutation_min_height: int = number(1, "paper", 0, 12, "",
        "Least height of the subtree that a mutation grows.")
    mutation_max_height: int = number(3, "paper", 0, 12, "",
        "Greatest height of the subtree that a mutation grows.")
    restart_after: int = number(30, "paper", 0, 1_000_000, "",
        "Begin afresh after this many generations without a gain of 0.1%. 0, as published, never.")
    curve_start: float = number(0.0, "paper", -1e6, 1e6, "",
        "First value of p in the curve (p, f(p, 0), f(0, p)).")
    curve_end: float = number(1.0, "paper", -1e6, 1e6, "",
        "Last value of p.")
    segments: int = number(100, "paper", 2, 2000, "",
        "Straight pieces in a curve.")
    dimensions: int = number(3, "paper", 2, 3, "",
        "2 evolves only the sideways offset, and changes altitude evenly along the way.")
    face_goal: bool = setting(True, "paper",
        "Plot the curve towards the goal, so that up stays up. Off, as published, plots it east.")
    validator: str = setting("compiled", "paper",
        "The test that steers the search: compiled, shapely (2.5D), delaunay or hull.",
        choices=("compiled", "shapely", "delaunay", "hull"))
    invalid_paths: str = setting("intersection", "paper",
        "intersection: penalise by the length in zones. penalise: by a fixed sum. Or delete.",
        choices=("intersection", "penalise", "delete"))
    intersection_weight: float = number(20.0, "paper", 0, 1e9, "",
        "Penalty for each metre of a breach, when invalid_paths is intersection.")
    invalid_penalty: float = number(1e6, "paper", 0, 1e12, "m",
        "Penalty for any breach, when invalid_paths is penalise.")
    size_weight: float = number(0.0, "paper", 0, 1e6, "m",
        "Fitness added for each node of a tree.")
    vertical_weight: float = number(0.0, "paper", 0, 1e3, "",
        "Fitness added for each metre up or down.")
    flat_length: bool = setting(False, "paper",
        "Take the length in the fitness as seen from above.")
# fmt: on
